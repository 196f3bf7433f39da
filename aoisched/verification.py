"""Verifies any schedule that comes as a document."""

from aoisched.formats.posted.schedule import PostedSchedule, read_posted_schedule, verify_posted
from aoisched.formats.result.saved import result_in
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.model.collector import collector_paused
from aoisched.model.report import Report, TimedReport
from aoisched.model.solution import Solution


@collector_paused()
def verify(document: object, limits: Limits = DEFAULT_LIMITS) -> Report:
    """Check a schedule against the definitions.

    Args:
        document: A `Result`, a result or job document, or `sources` with their cells or with
            `channels`. With `previous`, the old `sources`, the whole of its `switch` is checked.
        limits: Caps on the size of the document and on the work.

    Returns:
        The report, whether the schedule is valid or not.

    Raises:
        InvalidRequest: The document cannot be read as a schedule.
        TooLarge: The document or the work exceeds a cap.
    """
    if isinstance(document, Solution):
        sources, placements = list(document.sources), list(document.placements)
        return verify_posted(
            PostedSchedule(sources, placements, None, document.options, document.switch), limits
        )
    posted = read_posted_schedule(result_in(document), limits)
    report = verify_posted(posted, limits)
    slot = posted.options.slot
    return TimedReport(report.violations, report.sources, slot) if slot else report
