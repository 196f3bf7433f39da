"""Verifies any schedule that comes as a document."""

from aoisched.collector import collector_paused
from aoisched.formats.result.document import TimedReport
from aoisched.formats.result.posted import PostedSchedule, read_posted_schedule
from aoisched.formats.result.saved import result_in
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.report import Report
from aoisched.result import Result
from aoisched.verifier import verify_schedule, verify_tables

__all__ = ["verify", "verify_posted"]


@collector_paused()
def verify(document: object, limits: Limits = DEFAULT_LIMITS) -> Report:
    """Report on a schedule, valid or not.

    `document` is a `Result`, a result or job document, or `sources` with their cells or with
    `channels`. One that cannot be read as a schedule raises `InvalidRequest`.
    """
    if isinstance(document, Result):
        return verify_schedule(document.sources, document.placements, document.options, limits)
    posted = read_posted_schedule(result_in(document), limits)
    report = verify_posted(posted, limits)
    slot = posted.options.slot
    return TimedReport(report.violations, report.sources, slot) if slot else report


def verify_posted(posted: PostedSchedule, limits: Limits) -> Report:
    sources, placements, tables, options = posted
    if tables is not None:
        return verify_tables(sources, tables, placements, options, limits)
    return verify_schedule(sources, placements or (), options, limits)
