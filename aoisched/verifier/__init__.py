"""Checks a schedule against the definitions. It shares no logic with any scheduler."""

from aoisched.verifier.schedule import verify_schedule
from aoisched.verifier.tables import verify_tables

__all__ = ["verify_schedule", "verify_tables"]
