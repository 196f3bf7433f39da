"""The HTTP client. Importing it loads no solver and no server code."""

from aoisched.client.client import Client
from aoisched.client.connection import Unreachable
from aoisched.client.job import Job
from aoisched.service_errors import (
    Busy,
    Forbidden,
    NoResult,
    NotFound,
    QueueUnavailable,
    Unauthorized,
    WorkerLost,
)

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
