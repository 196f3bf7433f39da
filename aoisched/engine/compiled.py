"""Kernels: inner loops that Numba compiles when they are first needed, and their randomness."""

import sys
import time
from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial
from threading import RLock
from types import CodeType, FunctionType
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from aoisched.control import off_the_clock

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
_Function = TypeVar("_Function", bound=Callable[..., object])

# About the time that Numba takes to load code that it has compiled before.
_PATIENCE_SECONDS = 1.0
_NOTICE = "Compiling a part of the solver. This takes some seconds, and is needed only once."
KERNELS: list["Kernel"] = []
WARM_UPS: list[Callable[[], object]] = []
# Whenever the compiler starts or ends a kernel, each is told whether it is still at work.
COMPILER_LISTENERS: list[Callable[[bool], object]] = []
_binding = RLock()


class Kernel:
    """Stands for a function, and has Numba make its `dispatcher` at the first call."""

    # Whether Numba is loaded, and has found all that it has needed so far in its cache.
    loads_quickly: bool | None = None
    patience = _PATIENCE_SECONDS

    def __init__(self, function: Callable[..., object], light: bool) -> None:
        self.function, self._light = cast(FunctionType, function), light
        self.dispatcher: Callable[..., object] | None = None
        KERNELS.append(self)

    def __call__(self, *arguments: object) -> object:
        if self.dispatcher is not None:
            return self.dispatcher(*arguments)
        with off_the_clock():
            with _binding:
                patient = self._light and not Kernel.loads_quickly and Kernel.patience > 0
                function = self.uncompiled if patient else self.bind()
            if patient:  # this takes the place of loading, so it is off the clock too
                started = time.monotonic()
                answer = function(*map(_viewed, arguments))
                Kernel.patience -= time.monotonic() - started
                return answer
        return function(*arguments)

    def bind(self) -> Callable[..., object]:
        if self.dispatcher is None:
            from aoisched.engine.compiler import dispatcher_for, watch

            watch(_tell_of_compiling)
            Kernel.loads_quickly = Kernel.loads_quickly is not False
            self.dispatcher = dispatcher_for(self)
        return self.dispatcher

    @cached_property
    def uncompiled(self) -> Callable[..., object]:
        """The function, calling other kernels uncompiled too."""
        return self.calling(lambda other: other.uncompiled)

    def calling(self, form_of: Callable[["Kernel"], object]) -> FunctionType:
        """A copy of the function that calls this form of each other kernel."""
        own = self.function
        others = {name: form_of(other) for name, other in self.called.items()}
        return FunctionType(own.__code__, own.__globals__ | others, argdefs=own.__defaults__)

    @property
    def called(self) -> dict[str, "Kernel"]:
        return {name: own for name, own in self.globals.items() if isinstance(own, Kernel)}

    @property
    def globals(self) -> dict[str, Any]:
        """What the function takes from its module, by name."""
        known = self.function.__globals__
        return {name: known[name] for name in _names_in(self.function.__code__) if name in known}


def _tell_of_compiling(is_at_work: bool) -> None:
    Kernel.loads_quickly = False
    for listener in COMPILER_LISTENERS:
        listener(is_at_work)
    if not COMPILER_LISTENERS:
        _announce()


@cache
def _announce() -> None:
    if sys.stderr and sys.stderr.isatty():
        print(f"\r{_NOTICE}", file=sys.stderr, flush=True)


def _viewed(argument: Any) -> object:
    """A view's items are Python's own numbers, which are much faster than NumPy's."""
    if hasattr(argument, "_make"):
        return argument._make(map(_viewed, argument))
    return argument.data if isinstance(argument, np.ndarray) else argument


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)


def kernel(function: _Function) -> _Function:
    """Compiled at its first call. It may call other kernels by their bare names, but not itself.

    It makes arrays only with `np.empty`, `np.zeros` and the like, never by arithmetic on arrays.
    """
    return cast(_Function, Kernel(function, light=False))


def light_kernel(function: _Function) -> _Function:
    """Runs uncompiled for as long as that is quicker than loading Numba, with the same results.

    It may only read and write single items of its arrays, and its integers must not overflow.
    """
    return cast(_Function, Kernel(function, light=True))


def uncompiled_form_of(compiled: object) -> Callable[[_Function], _Function]:
    """Marks what light kernels call in the place of `compiled` while they run uncompiled.

    It is also given `usual`, the kernel's own code.
    """

    def mark(function: _Function) -> _Function:
        replaced = cast(Kernel, compiled)
        replaced.uncompiled = partial(function, usual=replaced.uncompiled)
        return function

    return mark


def renew_patience() -> None:
    """Each request may run light kernels uncompiled, whatever the requests before it did."""
    Kernel.patience = _PATIENCE_SECONDS


def warms_up(function: _Function) -> _Function:
    """Marks a function that calls its module's kernels on a tiny input, for `warm_up` to run."""
    WARM_UPS.append(function)
    return function


@kernel
def mixed(value: int) -> int:
    """62 well-mixed bits of `value` (the SplitMix64 finaliser)."""
    bits = np.uint64(value) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(2))  # type: ignore[return-value]


@uncompiled_form_of(mixed)
def _mixed_in_python(value: int, usual: object) -> int:
    """Python's integers do not wrap round, so this cuts them to 64 bits."""
    bits = (value + 0x9E3779B97F4A7C15) % 2**64
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9 % 2**64
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB % 2**64
    return (bits ^ (bits >> 31)) >> 2


@kernel
def draw(state: Ints) -> int:
    """The next random number. Each search owns its `state`, so runs repeat exactly."""
    state[0] = mixed(state[0])
    return int(state[0])


@kernel
def count_below(rising: Ints | Floats, value: float) -> int:
    """As `np.searchsorted`, which takes many times as long to compile."""
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) >> 1
        if rising[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def uniform(bits: int) -> float:
    """Random bits as a number strictly between 0 and 1."""
    return ((bits & 0xFFFFFF) + 0.5) / 0x1000000
