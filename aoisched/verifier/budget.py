"""Bounds on the work and on the output of one verification."""

from aoisched.errors import TooLarge

MOST_VIOLATIONS = 1_000


class Budget:
    """Counts steps of work, each about one look at one cell."""

    def __init__(self, steps: int) -> None:
        self._steps = steps
        self._left = steps

    def spend(self, steps: int) -> None:
        self._left -= steps
        if self._left < 0:
            raise TooLarge(
                f"Verifying this schedule takes more than the {self._steps:,} steps allowed. "
                "Verify fewer channels at a time, or use fewer distinct cycles on a channel."
            )
