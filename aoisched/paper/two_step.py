"""TGA: the paper's two-step grouping algorithm (Algorithm 5)."""

from aoisched.control import Stop
from aoisched.model.layout import Counts, Layout
from aoisched.paper.chain import Report
from aoisched.paper.heuristic_grouping import hga
from aoisched.paper.identifying import hsi


def tga(
    counts: Counts, gamma: float = 0.5, stop: Stop | None = None, report: Report | None = None
) -> Layout:
    """HSI, then HGA on the sources that are left. At `stop`, the best grouping so far."""
    stop = stop or Stop()
    # With thousands of distinct limits HSI alone could use up the time that HGA needs.
    harmonic, rest = hsi(counts, stop.within(stop.seconds_left / 2))
    report_rest = (lambda count: report(harmonic.channel_count + count)) if report else None
    return Layout.stacked([harmonic, hga(rest, gamma, stop, report_rest)])
