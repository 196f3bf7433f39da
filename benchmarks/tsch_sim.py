"""Runs schedules in TSCH-Sim, and measures the age of the data at the gateway.

    python -m benchmarks.tsch_sim path/to/tsch-sim [result.json]

It needs Node.js and a checkout of edi-riga/tsch-sim. With a result, it runs that one alone.
"""

import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from random import Random
from statistics import fmean, stdev
from typing import Any, Literal

import aoisched
from aoisched import Result
from aoisched.model.receiver import delay, loss_rate
from benchmarks.tools import print_table

_LIMITS = [50] * 4 + [100] * 6 + [200] * 6 + [400] * 4  # slots of 10 ms
_BEACON = [{"cycle_length": 400, "transmissions": [{"slot": 0}]}]
_BATCHES = 30
_FIRST_FREQUENCY = 11
_NOISE = 3  # standard errors

# Who decides when a sensor sends, and the simulator's settings for that.
Sender = Literal["table", "queue", "newest"]
_SETTINGS: dict[Sender, dict[str, Any]] = {
    "table": {
        "SCHEDULING_ALGORITHM": "6tischMin",  # whose cells the script replaces
        "ROUTING_ALGORITHM": "NullRouting",
        "MAC_START_JOINED": True,
        "MAC_MAX_RETRIES": 0,
        "MAC_EB_PERIOD_SEC": 0,
        "MAC_KEEPALIVE_TIMEOUT_SEC": 0,
        "MAC_DESYNC_THRESHOLD_SEC": 0,
    },
    "queue": {},
    "newest": {"ORCHESTRA_UNICAST_SENDER_BASED": True, "ORCHESTRA_UNICAST_PERIOD": 23},
}
_DIFFERENCES = """\
Every run has the same sensors, limits, links and frequencies, and a gateway with one radio.
A table's nodes start joined, measure in their own cell and never send a value again; the slot
for beacons stays empty. Orchestra does not know the limits. Its nodes send beacons, and they join
and find routes with RPL in 20 minutes that do not count. As it comes, all sensors share one cell
in 17 slots, with 7 retries, and each queues values as often as the last table sends them. Tuned,
each sensor has a cell of its own in every 23 slots, and always sends its newest value.
"""


@dataclass(frozen=True)
class Measured:
    late: list[float]  # each source's share of the time over its limit
    error: float  # the standard error of their mean
    unheard: int
    sent_a_second: float

    @property
    def mean(self) -> float:
        return fmean(self.late)


def simulate(
    checkout: Path,
    result: Result,
    sender: Sender = "table",
    dead: int | None = None,
    minutes: int = 10,
) -> Measured:
    """Links lose as the result says, and the frequency with the index `dead` loses everything."""
    radios, batch = result.channel_count, minutes * 6_000 // _BATCHES
    hopping = result.options.hopping_length or max(4, radios)
    frequencies = range(_FIRST_FREQUENCY, _FIRST_FREQUENCY + hopping)
    sources = _sources(result)
    losses = {
        own["node"]: loss_rate(source, result.options) or 0
        for source, own in zip(result.sources, sources, strict=True)
    }
    links = [
        {
            "FROM_ID": one,
            "TO_ID": other,
            "LINK_QUALITY": {f: (1 - loss) * (at != dead) for at, f in enumerate(frequencies)},
        }
        for node, loss in losses.items()
        for radio in range(1, radios + 1)
        for one, other in ((node, radio), (radio, node))
    ]
    warm_up = max(own["limit"] for own in sources) if sender == "table" else 120_000
    end = warm_up + _BATCHES * batch
    study = {"sources": sources, "radios": radios, "sender": sender, "batch": batch}
    config = _SETTINGS[sender] | {
        "SIMULATION_DURATION_SEC": end / 100 + 1,
        "SIMULATION_SCRIPT_FILE": str(Path(__file__).with_suffix(".js")),
        "SAVE_RESULTS": False,
        "LOG_LEVELS": dict.fromkeys(("App", "Node", "TSCH", "RPL", "Link"), 0),
        "MAC_HOPPING_SEQUENCE": list(frequencies),
        "NODE_TYPES": [{"NAME": "node", "START_ID": 1, "COUNT": radios + len(losses)}],
        "CONNECTIONS": links,
        "STUDY": study | {"warm_up": warm_up, "end": end},
    }
    late, sent, heard = zip(*_run(checkout, config), strict=True)
    by_batch = [fmean(counts) / batch for counts in zip(*late, strict=True)]
    return Measured(
        [fmean(own) / batch for own in late],
        stdev(by_batch) / _BATCHES**0.5,
        heard.count(0),
        sum(sent) / (_BATCHES * batch / 100),
    )


def _sources(result: Result) -> list[dict[str, Any]]:
    """The gateway's radios are the first nodes. No timer runs quite in step with the slots."""
    random, nodes = Random(0), {}
    return [
        {
            "node": nodes.setdefault(source.device or index, result.channel_count + len(nodes) + 1),
            # Without `at_receiver`, the limit leaves out the slot of the transmission.
            "limit": source.max_age + source.sample_period + 1 - delay(source, result.options),
            "timer": source.sample_period * random.uniform(0.99, 1),
            "phase": random.random(),
            "cycle": cycle,
            "cells": cells,
            "gap": cycle / len(cells),
        }
        for index, source in enumerate(result.sources)
        for cycle, cells in [result.placements[index]]
    ]


def _run(checkout: Path, config: dict[str, Any]) -> list[Any]:
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder) / "config.json").write_text(json.dumps(config))
        printed = subprocess.check_output(["node", checkout / "source/main.mjs", file], text=True)
    if "\nSTUDY " not in printed:
        sys.exit(f"The simulation did not finish:\n{printed[-2000:]}")
    return json.loads(printed.partition("\nSTUDY ")[2].partition("\n")[0])


def _table(losses: int = 0, timers: bool = False, **options: object) -> Result:
    sources = [
        aoisched.Source(f"sensor {n}", limit, losses, sample_period=limit // 10 * timers)
        for n, limit in enumerate(_LIMITS)
    ]
    frame = {"exact_cycle_length": 400, "reserved": _BEACON, "max_channels": 1}
    return aoisched.solve({"sources": sources, "at_receiver": True, **frame}, **options)


def _dead_frequency(checkout: Path) -> bool:
    hopping = _table(1, hopping_length=4)
    runs: list[tuple[str, Result, Sender]] = [
        ("table", _table(), "table"),
        ("table, 1 tolerated loss", _table(1), "table"),
        ("table, 1 tolerated loss, hopping_length 4", hopping, "table"),
        ("Orchestra as it comes", hopping, "queue"),
        ("Orchestra, tuned", hopping, "newest"),
    ]
    rows, is_kept = [], True
    for name, result, sender in runs:
        perfect = simulate(checkout, result, sender)
        each = [simulate(checkout, result, sender, dead) for dead in range(4)]
        worst = max(each, key=lambda run: run.mean)
        shares = [f"{share:.2%}" for share in (perfect.mean, worst.mean, max(worst.late))]
        rows.append([name, f"{perfect.sent_a_second:.0f}", *shares, worst.unheard])
        if result is hopping and sender == "table":
            is_kept = worst.mean == perfect.mean == 0
    print("The share of the time over the limit. Each of 4 frequencies is dead in turn.\n")
    header = ["Schedule", "Packets a second", "Perfect links", "Worst dead frequency"]
    print_table([*header, "Its worst sensor", "Never heard"], rows)
    print(_DIFFERENCES)
    return is_kept


def _forecasts(checkout: Path) -> bool:
    rows = []
    for timers in (False, True):
        for percent in (5, 10, 20, 30):
            result = _table(timers=timers, loss_rate=percent / 100, max_late_share=0.01)
            run = simulate(checkout, result, minutes=60)
            forecast = fmean(ages.late_share or 0 for ages in result.verification.sources)
            above = run.mean - forecast
            agrees = (above if timers else abs(above)) <= _NOISE * run.error
            figures = [f"{forecast:.3%}", f"{run.mean:.3%} ± {_NOISE * run.error:.3%}"]
            rows.append([f"{percent}%", "yes" if timers else "no", *figures, agrees])
    print("The mean late share for a target of 1%. A timer's period is a tenth of the limit.")
    print("The links draw their losses from a longer random sequence than the simulator's.\n")
    print_table(["Loss rate", "Timers", "Forecast", "Measured", "As promised"], rows)
    return all(row[-1] for row in rows)


def _given(checkout: Path, result: Result) -> None:
    result.export("contiki")  # refuses what TSCH cannot run
    measured = simulate(checkout, result, minutes=60).late
    frequencies = range(result.options.hopping_length or max(4, result.channel_count))
    dead = zip(*(simulate(checkout, result, dead=at).late for at in frequencies), strict=True)
    rows = [
        [ages.id, *(f"{share:.3%}" for share in (ages.late_share or 0, late, max(each)))]
        for ages, late, each in zip(result.verification.sources, measured, dead, strict=True)
    ]
    print_table(["Source", "Forecast", "Measured", "Worst dead frequency"], rows)


def main() -> None:
    if len(sys.argv) not in (2, 3) or not (Path(sys.argv[1]) / "source/main.mjs").is_file():
        sys.exit(__doc__)
    checkout = Path(sys.argv[1]).resolve()
    if len(sys.argv) == 3:
        _given(checkout, Result.from_dict(json.loads(Path(sys.argv[2]).read_bytes())))
    elif not all([_dead_frequency(checkout), _forecasts(checkout)]):
        sys.exit("A table did not keep its promise.")


if __name__ == "__main__":
    main()
