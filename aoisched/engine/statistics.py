"""What each method did in one search. The logger `aoisched.search` gets this at debug level."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass

log = logging.getLogger("aoisched.search")


@dataclass
class Record:
    nominal_ms: float = 0.0
    real_ms: float = 0.0
    improvements: int = 0  # schedules that saved a channel, or were the first
    tidier: int = 0  # better schedules on as many channels
    proofs: int = 0  # that raised the bound
    absence: str | None = None  # why it did not run

    def __str__(self) -> str:
        if self.absence:
            return f"did not run, since {self.absence}"
        return (
            f"{self.real_ms:.1f} ms for {self.nominal_ms:.1f} nominal, {self.improvements} "
            f"improvements, {self.tidier} tidier tables, {self.proofs} proofs"
        )


def report(records: Mapping[str, Record]) -> None:
    """A handler finds the records themselves as `statistics`."""
    lines = "".join(f"\n  {name}: {record}" for name, record in records.items())
    log.debug("The methods of this search:%s", lines, extra={"statistics": records})
