"""Results built by hand, so that these tests do not depend on what a solver chooses."""

from aoisched.result import verified_result as read_schedule

AWKWARD_IDS = [
    "=1+1",
    "*/ int x; /*",
    "<b>bold</b> & ]]>",
    'say "hi", \\ bye',
    "007",
    "Tür 温度 🚪",
    "what??/",
    "two\nlines\x1b[31m\x01",
    "%s{ids}",
    "'quoted",
    " @cmd",
    "\xe41",
]


def placed(source_id, cycle, *cells, **more):
    transmissions = [{"slot": slot, "channel": channel} for slot, channel in cells]
    return {"id": source_id, "max_age": cycle, "cycle_length": cycle} | {
        "transmissions": transmissions,
        **more,
    }


def awkward_result(long_cycle=16):
    """Awkward ids, a source that changes channel, an idle channel and a reserved cell."""
    sources = [
        placed(source_id, 16 if index % 2 else long_cycle, (index, 0))
        for index, source_id in enumerate(AWKWARD_IDS)
    ]
    sources.append(placed("hopper", 6, (0, 1), (3, 3), (5, 1), tolerated_losses=1))
    reserved = [{"cycle_length": 2, "transmissions": [{"slot": 0, "channel": 3}]}]
    return read_schedule({"sources": sources, "options": {"slot": "0.1 s", "reserved": reserved}})
