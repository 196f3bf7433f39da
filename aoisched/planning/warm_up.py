"""Compiles the kernels, or loads them from the cache, for a process that must answer at once."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib import import_module
from pkgutil import walk_packages
from random import Random

from aoisched.engine.compiled import KERNELS, WARM_UPS, warms_up
from aoisched.engine.method import Goal, Stage, within
from aoisched.engine.task import Task
from aoisched.methods.bounds.highs import new_model
from aoisched.planning.table import METHODS

_PACKAGES = ("engine", "methods", "planning", "changing", "spare", "advice")


@contextmanager
def _one_process_first() -> Iterator[None]:
    """Of processes that start together, one fills the cache and the others then load from it."""
    with ExitStack() as held:
        with suppress(ImportError, OSError):  # without file locks, each compiles for itself
            import fcntl

            file = held.enter_context(open(__file__, "rb"))
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                fcntl.flock(file, fcntl.LOCK_SH)
        yield


@cache
@_one_process_first()
def compile_kernels() -> None:
    for name in _PACKAGES:
        package = import_module(f"aoisched.{name}")
        for module in walk_packages(package.__path__, f"{package.__name__}."):
            import_module(module.name)
    for kernel in KERNELS:
        kernel.bind()
    for warm_up in WARM_UPS:
        warm_up()
    new_model()


@warms_up
def _run_the_plain_methods() -> None:
    # No method settles these limits at once, so each of them reaches all of its kernels.
    task = Task.of({5: 2, 6: 1, 7: 1, 12: 1, 23: 1, 24: 3})
    for entry in METHODS.values():
        if entry.stage != Stage.TIDY and not entry.objection(task):
            list(within(20, entry.method(task, Goal(1), Random(0))))
