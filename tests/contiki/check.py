"""Runs the Contiki-NG export and its example on the real stack.

    python -m tests.contiki.check path/to/contiki-ng

It needs Linux, gcc and make, and changes nothing in the checkout.
"""

import shutil
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path
from random import Random

import aoisched
from tests.contiki import air
from tests.contiki.running import beacon, cases, check_part

EXAMPLE = Path(__file__).parents[2] / "examples/contiki"
_FOLDERS = ("os", "os/sys", "os/dev", "os/services", "arch/platform/cooja")
_FILES = (
    *("net/mac/tsch/tsch-schedule.c", "net/linkaddr.c"),
    *("lib/list.c", "lib/memb.c", "lib/ringbufindex.c", "sys/log.c"),
)
_SIXTEEN = "-DTSCH_CONF_DEFAULT_HOPPING_SEQUENCE=TSCH_HOPPING_SEQUENCE_16_16"
_SECONDS, _SLOTS_A_SECOND = 60, 100
_JOINED, _DEAD_FROM = 30, 40  # seconds


def main():
    if len(sys.argv) != 2 or not (Path(sys.argv[1]) / "os/net/mac/tsch").is_dir():
        sys.exit(__doc__)
    checkout = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as temporary:
        check_schedules(checkout, Path(temporary))
        check_example(checkout, Path(temporary))


def check_schedules(checkout, folder):
    stack = [f"-isystem{checkout / name}" for name in _FOLDERS]
    stack += ["-DMAC_CONF_WITH_TSCH", "-DNETSTACK_CONF_WITH_NULLNET", "-DROUTING_CONF_NULLROUTING"]
    stack += [checkout / "os" / name for name in _FILES]
    for name, (result, parts) in cases().items():
        for only in [None, *parts]:
            check_part(folder, stack, result, only)
        print(f"The stack runs every link of the case '{name}'.")
    random = Random(0)
    for rules in ({}, {"exact_cycle_length": 200}, {"hopping_length": 16}):
        sources = [
            {"id": f"s{n}", "max_age": random.randint(8, 200), "device": f"d{n // 3}"}
            for n in range(120)
        ]
        result = aoisched.solve({"sources": sources, "reserved": beacon(200)}, **rules)
        for only in (None, "d0", "d1"):
            check_part(folder, stack, result, only, _SIXTEEN)
        print(f"The stack runs 120 sources on {result.channel_count} channels, with {rules}.")


def check_example(checkout, folder):
    """The nodes join by beacons. Later, one of the four frequencies dies."""
    limits = {"a0": 6, "a1": 14, "a2": 50, "b0": 10, "b1": 200, "c0": 30}
    sources = [
        {"id": name, "max_age": limit, "device": name[0], "tolerated_losses": 1}
        for name, limit in limits.items()
    ]
    result = aoisched.solve({"sources": sources}, hopping_length=4, reserved=beacon(21))
    assert result.channel_count == 1
    built = shutil.copytree(EXAMPLE, folder / "example")
    (built / "gateway-schedule.c").write_bytes(result.export("contiki"))
    motes = []
    for number, device in enumerate([None, *"abc"], 1):
        (built / "node-schedule.c").write_bytes(result.export("contiki", only=device or "a"))
        settings = "DEFINES=TSCH_SCHEDULE_CONF_MAX_LINKS=999,TSCH_SCHEDULE_CONF_MAX_SLOTFRAMES=9"
        make = ["make", f"CONTIKI={checkout}", "TARGET=cooja", settings]
        subprocess.run(make, cwd=built, check=True, stdout=subprocess.DEVNULL)
        firmware = built / f"build/cooja/{'node' if device else 'gateway'}.cooja"
        motes.append(air.Mote(shutil.copy(firmware, folder / f"{number}.so"), number))
    frequencies = (15, 25, 26, 20)  # the stack's default sequence
    air.run(motes, _SECONDS, lambda now, used: now >= _DEAD_FROM * 10**6 and used == 26)

    lines = [line.split() for line in motes[0].printed.decode().splitlines()]
    first, dead, end = (n * _SLOTS_A_SECOND for n in (_JOINED, _DEAD_FROM, _SECONDS - 1))
    for source, (cycle, cells) in zip(result.sources, result.placements, strict=True):
        heard = [int(line[1]) for line in lines if line[:1] == [source.id]]
        heard = [slot for slot in heard if first <= slot < end]
        starts = sorted(slot for own, _ in cells for slot in range(own, end, cycle))
        alive = [s for s in starts if s >= first and (s < dead or frequencies[s % 4] != 26)]
        assert heard == alive, f"{source.id}: slots {sorted({*heard} ^ {*alive})[:9]} differ"
        longest = max(later - earlier for earlier, later in pairwise(heard))
        assert longest <= source.max_age
        print(
            f"{source.id}: {len(heard)} values arrived, each measured in its own slot. "
            f"The longest gap is {longest} slots, and the limit {source.max_age}."
        )


if __name__ == "__main__":
    main()
