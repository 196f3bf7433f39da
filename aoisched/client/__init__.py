"""The HTTP client. Importing it loads no solver and no server code."""

from aoisched.client.client import Client
from aoisched.client.errors import (
    Busy,
    Forbidden,
    NoResult,
    NotFound,
    QueueUnavailable,
    Unauthorized,
    Unreachable,
    WorkerLost,
)
from aoisched.client.job import Job

__all__ = [
    "Busy",
    "Client",
    "Forbidden",
    "Job",
    "NoResult",
    "NotFound",
    "QueueUnavailable",
    "Unauthorized",
    "Unreachable",
    "WorkerLost",
]
