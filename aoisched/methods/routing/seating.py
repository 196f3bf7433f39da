"""Gives channels to transmissions of which no slot holds more than it has room for."""

from typing import NamedTuple

from aoisched.engine.compiled import Ints, kernel

FREE, HELD = -1, -2


class Seats(NamedTuple):
    """An entry for each transmission, and the transmission that has each channel in each slot."""

    slot: Ints
    length: Ints
    before: Ints  # the same route's transmission before this one
    after: Ints
    channel: Ints  # FREE until it has one
    owner: Ints
    lowest: Ints  # for each slot, no channel below this one is free
    hopping: int


@kernel
def seat(seats: Seats, order: Ints) -> None:
    """A route stays on its channel where it can. Those that find no channel are left FREE."""
    owner = seats.owner
    for one in order:
        slot, channel = seats.slot[one], seats.channel[seats.before[one]]
        while seats.lowest[slot] < len(owner) and owner[seats.lowest[slot], slot] != FREE:
            seats.lowest[slot] += 1
        if channel == FREE or not _suits(seats, one, channel):
            channel = seats.lowest[slot]
            while channel < len(owner) and not _suits(seats, one, channel):
                channel += 1
        if channel == len(owner):
            channel = _make_room(seats, one)
        seats.channel[one] = channel
        for at in range(slot, slot + seats.length[one] if channel != FREE else slot):
            owner[channel, at % owner.shape[1]] = one


@kernel
def _suits(seats: Seats, one: int, channel: int) -> bool:
    owner = seats.owner
    for at in range(seats.slot[one], seats.slot[one] + seats.length[one]):
        if owner[channel, at % owner.shape[1]] != FREE:
            return False
    return not seats.hopping or _hops(seats, one, channel)


@kernel
def _hops(seats: Seats, one: int, channel: int) -> bool:
    """Whether its frequency there differs from those of its neighbours that have a channel."""
    cycle = seats.owner.shape[1]
    for sign in (-1, 1):
        other = seats.before[one] if sign < 0 else seats.after[one]
        gap = sign * (seats.slot[other] - seats.slot[one]) % cycle
        change = gap + sign * (seats.channel[other] - channel)
        if other != one and seats.channel[other] != FREE and change % seats.hopping == 0:
            return False
    return True


@kernel
def _make_room(seats: Seats, one: int) -> int:
    """Frees a channel by moving what it carries, for a stretch, to one that is free at first."""
    owner, slot, length = seats.owner, seats.slot[one], seats.length[one]
    cycle = owner.shape[1]
    for spare in range(len(owner)):
        for busy in range(len(owner) if owner[spare, slot] == FREE else 0):
            end = slot + length
            while end > slot and owner[busy, (end - 1) % cycle] == FREE:
                end -= 1
            begin = slot
            while end - begin < cycle and not _parts(seats, spare, busy, begin):
                begin -= 1
            fits = busy != spare and end - begin < cycle and _parts(seats, spare, busy, end)
            for at in range(begin, end):
                here, there = owner[busy, at % cycle], owner[spare, at % cycle]
                is_clear = slot + length - cycle <= at < slot  # of `one`, which may wrap round
                fits &= here != HELD and there != HELD and (is_clear or there == FREE)
            if fits and seats.hopping:
                fits = end > slot and _hops(seats, one, busy)
                fits = fits and _hops(seats, owner[busy, slot], spare)
            if fits:
                for at in range(begin, end):
                    here, there = owner[busy, at % cycle], owner[spare, at % cycle]
                    owner[busy, at % cycle], owner[spare, at % cycle] = there, here
                    seats.lowest[at % cycle] = 0
                    for moved, channel in ((here, spare), (there, busy)):
                        if moved != FREE:
                            seats.channel[moved] = channel
                return busy
    return FREE


@kernel
def _parts(seats: Seats, one: int, other: int, at: int) -> bool:
    """Whether no transmission on these channels goes on from the slot before into this one."""
    slot = at % seats.owner.shape[1]
    for channel in (one, other):
        owner = seats.owner[channel, slot]
        if owner >= 0 and seats.slot[owner] != slot:
            return False
    return True
