"""What the compiled kernels share: the compiler's settings and a source of randomness."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
_Function = TypeVar("_Function", bound=Callable[..., object])


def kernel(function: _Function) -> _Function:
    """Compiles on first use. Without the GIL, so that another thread can cancel the search."""
    try:
        compiled = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # no folder can be written to: compile in every process
        compiled = numba.njit(nogil=True, error_model="numpy")(function)
    return cast(_Function, compiled)


@kernel
def mixed(value: int) -> int:
    """62 well-mixed bits of `value` (the SplitMix64 finaliser)."""
    bits = np.uint64(value) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(2))  # type: ignore[return-value]


@kernel
def draw(state: Ints) -> int:
    """The next random number. Each search owns its `state`, so runs repeat exactly."""
    state[0] = mixed(state[0])
    return int(state[0])


@kernel
def uniform(bits: int) -> float:
    """Random bits as a number strictly between 0 and 1."""
    return ((bits & 0xFFFFFF) + 0.5) / 0x1000000
