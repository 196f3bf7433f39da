"""A clock and a radio medium for firmware that is built for Contiki-NG's `cooja` target."""

import ctypes
import os
from math import inf

_MICROSECONDS_A_BYTE = 32
_TYPES = {
    ctypes.c_int: "MoteID RandomSeed ProcessRunValue EtimerPending RtimerPending RadioChannel "
    "InSize OutSize LoggedLength",
    ctypes.c_byte: "MoteIDChanged RadioHWOn Receiving",
    ctypes.c_uint64: "CurrentTime EtimerNextExpirationTime RtimerCurrentTicks "
    "RtimerNextExpirationTime LastPacketTimestamp",
    ctypes.c_char * 125: "InDataBuffer OutDataBuffer",
    ctypes.c_char * 8192: "LoggedData",
}


class Mote:
    """Each of the firmware's variables `simName` is the attribute `Name`."""

    def __init__(self, library, number):
        self._library = ctypes.CDLL(str(library), os.RTLD_DEEPBIND)
        for kind, names in _TYPES.items():
            for name in names.split():
                setattr(self, name, kind.in_dll(self._library, f"sim{name}"))
        self.MoteID.value = self.RandomSeed.value = number
        self.MoteIDChanged.value = 1
        self._library.cooja_init()
        self.wakes, self.sends_until, self.listeners, self.printed = 0, inf, [], b""

    def tick(self, now):
        self.CurrentTime.value, self.RtimerCurrentTicks.value = now // 1000, now
        self._library.cooja_tick()
        self.printed += self.LoggedData.raw[: self.LoggedLength.value]
        self.LoggedLength.value = 0
        wakes = [now + 1000 if self.ProcessRunValue.value else inf]
        if self.EtimerPending.value:
            wakes.append(max(now + 1000, self.EtimerNextExpirationTime.value * 1000))
        if self.RtimerPending.value and self.RtimerNextExpirationTime.value > now:
            wakes.append(self.RtimerNextExpirationTime.value)
        self.wakes = min(wakes)


def run(motes, seconds, is_lost):
    """`is_lost(now, frequency)` decides the fate of each frame. No two frames may meet."""
    while (now := min(min(m.wakes, m.sends_until) for m in motes)) < seconds * 10**6:
        for mote in motes:
            if mote.sends_until == now:
                _deliver(mote, now)
            if mote.wakes == now:
                mote.tick(now)
            if mote.OutSize.value and mote.sends_until == inf:
                _start(mote, motes, now, is_lost(now, mote.RadioChannel.value))


def _start(sender, motes, now, is_lost):
    sender.sends_until = now + sender.OutSize.value * _MICROSECONDS_A_BYTE
    frequency = sender.RadioChannel.value
    others = [m for m in motes if m is not sender and m.RadioChannel.value == frequency]
    if meeting := [other for other in others if other.sends_until < inf]:
        raise AssertionError(f"{1 + len(meeting)} motes send on frequency {frequency} at {now} us")
    sender.listeners = [] if is_lost else [other for other in others if other.RadioHWOn.value]
    for listener in sender.listeners:
        listener.Receiving.value, listener.LastPacketTimestamp.value, listener.wakes = 1, now, now


def _deliver(sender, now):
    for listener in sender.listeners:
        listener.InDataBuffer.raw = sender.OutDataBuffer.raw
        listener.InSize.value, listener.Receiving.value = sender.OutSize.value, 0
        listener.wakes = now
    sender.OutSize.value, sender.sends_until, sender.wakes = 0, inf, now
