"""Runs HiGHS so that it neither disturbs a user's own models nor is disturbed by them."""

from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING

from aoisched.control import Stop, off_the_clock

if TYPE_CHECKING:
    from highspy import Highs


def new_model() -> "Highs":
    """An empty model that prints nothing."""
    with off_the_clock():
        import highspy

    model = highspy.Highs()  # type: ignore[no-untyped-call]
    model.silent()
    # A pool of threads would hang a worker's forked child.
    model.setOptionValue("threads", 1)
    return model


def is_solved(model: "Highs", stop: Stop) -> bool:
    """Runs the model. It counts in floating point, so by itself its answer proves nothing."""
    from highspy import HighsModelStatus

    model.setOptionValue("time_limit", min(stop.seconds_left, 1e9))
    # HiGHS fixes the number of its threads at the first run in each calling thread, and then
    # refuses models that ask for another number. A fresh thread shares that with nobody.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(model.run).result()
    return model.getModelStatus() == HighsModelStatus.kOptimal
