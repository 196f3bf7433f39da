"""Runs HiGHS so that it neither disturbs a user's own models nor is disturbed by them."""

from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, NamedTuple

from aoisched.control import Stop, off_the_clock

if TYPE_CHECKING:
    from highspy import Highs


class Answer(NamedTuple):
    """What a run found. It was worked out in floating point, so by itself it proves nothing."""

    values: list[float] | None  # None if no feasible point was found
    optimal: bool
    infeasible: bool
    dual_bound: float
    iterations: int


def new_model() -> "Highs":
    """An empty model that prints nothing."""
    with off_the_clock():
        import highspy

    model = highspy.Highs()  # type: ignore[no-untyped-call]
    model.silent()
    # A pool of threads would hang a worker's forked child.
    model.setOptionValue("threads", 1)
    return model


def solved(model: "Highs", stop: Stop, nodes: int | None = None) -> Answer:
    """Runs the model until it is solved, `nodes` nodes are searched, or `stop` says so."""
    from highspy import HighsModelStatus, SolutionStatus

    if nodes is not None:
        model.setOptionValue("mip_max_nodes", nodes)
    model.setOptionValue("time_limit", min(stop.seconds_left, 1e9))
    own_stop = stop.within(stop.seconds_left)
    model.cbMipInterrupt.subscribe(lambda event: event.interrupt(own_stop()))
    # HiGHS fixes the number of its threads at the first run in each calling thread, and then
    # refuses models that ask for another number. A fresh thread shares that with nobody.
    with ThreadPoolExecutor(1) as thread:
        try:
            thread.submit(model.run).result()
        finally:
            own_stop.expire()  # so that Ctrl-C does not wait for the run
    model.cbMipInterrupt.clear()  # type: ignore[no-untyped-call]
    info, status = model.getInfo(), model.getModelStatus()
    feasible = info.primal_solution_status == SolutionStatus.kSolutionStatusFeasible
    return Answer(
        list(model.getSolution().col_value) if feasible else None,
        status == HighsModelStatus.kOptimal,
        status == HighsModelStatus.kInfeasible,
        info.mip_dual_bound,
        max(info.simplex_iteration_count, 0),
    )
