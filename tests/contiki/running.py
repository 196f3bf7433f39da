"""Runs exported files on TSCH's schedule code, and compares what it does with the result."""

import re
import subprocess
from pathlib import Path

from aoisched import Result
from aoisched.model.schedule import EVERY_CHANNEL
from tests.library.formats.samples import awkward_result, placed

HERE = Path(__file__).parent
STAND_IN = [f"-I{HERE / 'stand_in'}", HERE / "stand_in/schedule.c"]
_TX, _RX, _SHARED = 1, 2, 15
_GATEWAY, _BROADCAST = 7, 255
_END = 1_500


def schedule(*sources, **options):
    return Result.from_dict({"sources": list(sources), "options": options})


def beacon(cycle, slot=0):
    return [{"cycle_length": cycle, "transmissions": [{"slot": slot}]}]


def cases():
    """Each is a result, and the parts to run beside the gateway."""
    many_cycles = [placed(f"s{n}", 2**n, (2 ** (n - 1), 0), device="a") for n in range(1, 15)]
    uneven = placed("uneven", 20, (1, 0), (7, 1), (11, 0), (17, 1), device="a")
    others = [placed("fast", 4, (2, 0), device="a"), placed("b", 10, (4, 1))]
    return {
        "awkward names": (awkward_result(), ["hopper", "*/ int x; /*"]),
        "many cycles": (schedule(*many_cycles, reserved=beacon(2**14)), ["a"]),
        "merged cycles": (schedule(*many_cycles[:6]), ["a"]),
        "exact frame": (
            schedule(uneven, *others, exact_cycle_length=100, reserved=beacon(100, 3)),
            ["a", "b"],
        ),
        "longest frame": (schedule(placed("a", 65_535, (900, 0))), ["a"]),
    }


def build(folder, stack, content, *flags):
    """The compiler's errors; none if `folder` now holds the program `walk`."""
    (folder / "schedule.c").write_bytes(content)
    flags += ("-DGATEWAY",) * (b"install_gateway" in content)
    warnings = ["-Wall", "-Wextra", "-Wno-unused-parameter", "-Werror"]
    command = ["cc", *warnings, f"-DEND={_END}", *flags, "schedule.c", HERE / "walk.c", *stack]
    done = subprocess.run([*command, "-o", "walk"], cwd=folder, capture_output=True, text=True)
    return done.stderr if done.returncode else ""


def settings_asked(errors):
    return dict(re.findall(r"set (TSCH_SCHEDULE_CONF_\w+) to (\d+) or more", errors))


def check_part(folder, stack, result, only, *flags):
    """With exactly the settings that the compiler asks for, every link is where it should be."""
    content = result.export("contiki", only=only)
    if errors := build(folder, stack, content, *flags):
        asked = [f"-D{name}={value}" for name, value in settings_asked(errors).items()]
        errors = build(folder, stack, content, *flags, *asked)
    assert not errors, errors
    for channel in [None] if only else range(result.channel_count):
        printed = subprocess.check_output([folder / "walk", str(channel)], text=True)
        rows = [line.split(" ") for line in printed.splitlines()]
        found = [(*map(int, row[:5]), bytes.fromhex(row[5]).decode()) for row in rows]
        assert found == _expected(result, only, channel), (only, channel)


def _expected(result, only, radio):
    role = (_TX, _GATEWAY) if only else (_RX, _BROADCAST)
    links = [
        (asn, channel, *role, number, source.id)
        for number, source in enumerate(result.sources)
        for cycle, cells in [result.placements[number]]
        for slot, channel in cells
        if (only in (source.device, source.id) if only else channel == radio)
        for asn in range(slot or cycle, _END, cycle)
    ]
    for cycle, ((slot, channel), *_) in result.options.reserved[:1]:
        if channel == EVERY_CHANNEL:
            shared = range(slot or cycle, _END, cycle)
            links += [(asn, 0, _SHARED, _BROADCAST, -1, "") for asn in shared]
    return sorted(links)
