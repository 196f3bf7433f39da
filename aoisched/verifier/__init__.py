"""Checks a schedule against the definitions. It shares no logic with any scheduler."""

from aoisched.verifier.schedule import OwnRules, verify_schedule
from aoisched.verifier.tables import verify_tables

__all__ = ["OwnRules", "verify_schedule", "verify_tables"]
