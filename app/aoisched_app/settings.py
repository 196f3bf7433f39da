"""Settings, all from the environment."""

import os
import re
from collections.abc import Iterator
from dataclasses import fields
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal

from platformdirs import user_data_path
from pydantic import (
    BeforeValidator,
    Field,
    SecretStr,
    TypeAdapter,
    ValidationError,
    field_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from aoisched.errors import InvalidRequest
from aoisched.limits import Limits

_PREFIX = "AOISCHED_"
_Seconds = Annotated[float, Field(gt=0, le=10**9)]
# Beyond this, JSON, Redis's scripts and the solver's integers are no longer exact.
_Count = Annotated[int, Field(ge=1, le=2**53)]
_Backlog = Annotated[int, Field(ge=0, le=2**53)]
_Processes = Annotated[int, Field(ge=1, le=1024)]
_AnyCase = BeforeValidator(str.lower)


class Settings(BaseSettings):
    """Each field is `AOISCHED_<FIELD>`, but for `REDIS_URL`. docs/running.md explains them."""

    model_config = SettingsConfigDict(env_prefix=_PREFIX, env_ignore_empty=True, frozen=True)

    redis_url: SecretStr | None = Field(default=None, validation_alias="REDIS_URL")
    data_dir: Path = Field(default_factory=lambda: user_data_path("aoisched"))
    redis_max_memory_bytes: _Count = 4 * 2**30
    api_keys: Annotated[tuple[SecretStr, ...], NoDecode] = ()
    root_path: str = ""
    job_retention_seconds: _Seconds = 24 * 3600
    max_open_jobs: _Count = 1000
    pool_size: _Processes = Field(default_factory=lambda: min(8, max(2, os.cpu_count() or 2)))
    pool_backlog: _Backlog = 64
    pool_timeout_seconds: _Seconds = 10
    pool_memory_bytes: _Count = 2**30
    large_pool_size: _Processes = 2
    large_pool_backlog: _Backlog = 6
    large_pool_timeout_seconds: _Seconds = 600
    large_pool_memory_bytes: _Count = 8 * 2**30
    body_timeout_seconds: _Seconds = 30
    log_format: Annotated[Literal["text", "json"], _AnyCase] = "text"
    log_level: Annotated[Literal["debug", "info", "warning", "error"], _AnyCase] = "info"

    @field_validator("api_keys", mode="before")
    @classmethod
    def _split_keys(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        keys = [key.strip() for key in value.split(",") if key.strip()]
        if not keys:
            # Read as "no keys", a slip such as "," would open the service to everyone.
            raise ValueError("it holds no key")
        return keys

    @field_validator("root_path")
    @classmethod
    def _check_prefix(cls, value: str) -> str:
        if not re.fullmatch(r"/?([\w~-][\w.~-]*(/|$))*", value, re.ASCII):
            raise ValueError("it must be a path such as /scheduler, of letters, digits and . _ ~ -")
        return f"/{value.strip('/')}".rstrip("/")

    @field_validator("data_dir")
    @classmethod
    def _expand_home(cls, value: Path) -> Path:
        return value.expanduser()


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        raise _bad_setting(str(error.errors()[0]["loc"][0]), error) from None


def read_limits() -> Limits:
    values = {}
    for field in fields(Limits):
        if text := os.environ.get(_PREFIX + field.name.upper()):
            kind: Any = _Seconds if isinstance(field.default, float) else _Count
            try:
                values[field.name] = TypeAdapter(kind).validate_python(text)
            except ValidationError as error:
                raise _bad_setting(field.name, error) from None
    return Limits(**values)


def setting_names() -> list[str]:
    own = [
        field.validation_alias or _PREFIX + name for name, field in Settings.model_fields.items()
    ]
    return [str(name).upper() for name in (*own, *(_PREFIX + f.name for f in fields(Limits)))]


def misspelling_warnings() -> Iterator[str]:
    """Only near misses: Kubernetes, for one, sets variables such as AOISCHED_SERVICE_HOST."""
    known = {name.removeprefix(_PREFIX): name for name in setting_names()}
    for name in sorted(os.environ.keys() - known.values()):
        if name.startswith(_PREFIX):
            for meant in get_close_matches(name.removeprefix(_PREFIX), known, 1, cutoff=0.75):
                if known[meant] not in os.environ:
                    yield f"{name} is not a setting of the service: is it {known[meant]}?"


def _bad_setting(name: str, error: ValidationError) -> InvalidRequest:
    # The value is left out, as it may be a secret.
    fault = error.errors()[0]["msg"].removeprefix("Value error, ")
    return InvalidRequest(f"{_PREFIX}{name.upper()} is wrong: {fault}.")
