"""Showing how a list is read, without solving it."""

from fastapi import APIRouter

router = APIRouter(tags=["Schedules"])
