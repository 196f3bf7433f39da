"""How large a request and its answer may be."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """The service reads each field from `AOISCHED_<FIELD>`."""

    max_sources: int = 1_000_000
    max_age: int = 10**9
    max_id_length: int = 128
    max_time_limit: float = 3600.0
    max_body_bytes: int = 64 * 2**20
    max_schedule_body_bytes: int = 256 * 2**20
    max_transmissions: int = 10_000_000
    max_export_cells: int = 10_000_000
    max_verification_steps: int = 200_000_000


DEFAULT_LIMITS = Limits()
