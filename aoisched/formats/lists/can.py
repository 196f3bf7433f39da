"""How long a CAN message holds the bus at most."""

from fractions import Fraction
from typing import NamedTuple

FD_SIZES = (*range(9), 12, 16, 20, 24, 32, 48, 64)
_TAIL = 13  # the CRC's delimiter, the acknowledgement, the end of the frame and the pause


class Frame(NamedTuple):
    """`size` is in bytes. `is_fd` is as the database states it."""

    size: int
    is_extended: bool
    is_fd: bool
    is_j1939: bool
    switches: bool

    @property
    def is_transported(self) -> bool:
        return self.size > (8 if self.is_j1939 and not self.is_fd else 64)

    @property
    def is_sent_as_fd(self) -> bool:
        return (self.is_fd or self.size > 8) and not self.is_transported

    def bits(self, speedup: Fraction) -> Fraction:
        """The time in bits of the nominal rate, if the data phase is `speedup` times as fast."""
        if self.is_transported:  # an announcement, and then seven bytes in each frame
            return Fraction((1 + -(-self.size // 7)) * frame_bits(8, self.is_extended, False))
        bits = frame_bits(self.size, self.is_extended, self.is_sent_as_fd)
        if not (self.is_sent_as_fd and self.switches):
            return Fraction(bits)
        slow = _stuffed(36 if self.is_extended else 17) + _TAIL  # up to the bit that switches
        return slow + (bits - slow) / speedup


def frame_bits(size: int, is_extended: bool, is_fd: bool) -> int:
    """The longest that a data frame of ISO 11898-1 can be, with stuff bits and the pause after."""
    if not is_fd:
        return _stuffed((54 if is_extended else 34) + 8 * size) + _TAIL
    size = next(padded for padded in FD_SIZES if padded >= size)
    checks = 27 if size <= 16 else 32  # the stuff count and the CRC, with their fixed stuff bits
    return _stuffed((41 if is_extended else 22) + 8 * size) + checks + _TAIL


def _stuffed(bits: int) -> int:
    """After the first five equal bits, every four more can need a stuff bit."""
    return bits + (bits - 1) // 4
