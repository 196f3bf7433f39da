"""Verifies any schedule that comes as a document."""

from aoisched.formats.result.posted import PostedSchedule, read_posted_schedule
from aoisched.formats.result.saved import result_in
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.model.collector import collector_paused
from aoisched.model.report import Report, TimedReport
from aoisched.model.solution import Solution
from aoisched.verifier import verify_schedule, verify_tables
from aoisched.verifier.budget import MOST_VIOLATIONS
from aoisched.verifier.switch import switch_violations
from aoisched.verifier.tables import placements_in_tables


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


def verify_posted(posted: PostedSchedule, limits: Limits) -> Report:
    sources, placements, tables, options, switch, previous = posted
    if tables is not None:
        report = verify_tables(sources, tables, placements, options, limits)
    else:
        report = verify_schedule(sources, placements or (), options, limits)
    if not switch:
        return report
    placements = placements or placements_in_tables(sources, tables or {}, limits)
    old = previous and [(previous.sources[i], p) for i, p in previous.placements.items()]
    found = switch_violations(old, sources, placements, switch, options, limits)
    return Report([*report.violations, *found][:MOST_VIOLATIONS], report.sources)
