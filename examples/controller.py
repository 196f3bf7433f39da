"""A controller whose network changes while it runs, and which is restarted once.

Another network has links that lose packets. Its controller measures the losses and plans for them.

Start the service with `make serve`, then run `python examples/controller.py [URL]`.
"""

import os
import sys
from collections import Counter
from random import Random
from typing import Any

from aoisched import AoischedError, Result
from aoisched.client import Client, Job

OPTIONS = {"slot": "10 ms", "max_channels": 1, "label": "example robot"}
SENSORS = {"lidar": "25 Hz", "imu": "40 ms", "wheel": "80 ms", "door": "160 ms", "gps": "160 ms"}
CHANGES = [
    ("A camera joins", {"camera": "6 Hz"}),
    ("The gps is needed more often", {"gps": "50 ms", "imu": "100 ms"}),
    ("The door leaves", {"door": None}),
    ("The lidar speeds up", {"lidar": "30 ms", "wheel": "120 ms", "camera": "5 Hz"}),
]
SLOTS_TO_PLAN = 200  # the network keeps running while the controller waits for its answer

# The other network: each sensor's limit, and the share of the time in which it may be over it.
TARGETS = {"valve": ("200 ms", "2%"), "level": ("300 ms", "2%"), "meter": ("400 ms", "20%")}
LEAST_LOSS_RATE = 0.05  # what the controller assumes of a link at best
REAL_LOSS_RATES = {"valve": 0.02, "level": 0.3, "meter": 0.12}
SLOTS_TO_MEASURE = 20_000


class Network:
    """Simulated sources, and the age of the newest reading from each of them."""

    def __init__(self) -> None:
        self.slot = 0
        self.ages: dict[str, int] = {}
        self.limits: dict[str, int] = {}
        self.peak_ages: dict[str, int] = {}
        self.late: set[str] = set()

    def run(self, schedule: Result, slots: int) -> None:
        wanted = {source.id: source.max_age for source in schedule.sources}
        # A source keeps the looser of its old and new limits until its next transmission.
        self.ages = {name: age for name, age in self.ages.items() if name in wanted}
        self.limits = {name: max(self.limits[name], wanted[name]) for name in self.ages}
        for _ in range(slots):
            if not schedule.switch or self.slot >= schedule.switch.end:
                for name in wanted.keys() - self.ages.keys():  # new sources count from here on
                    self.ages[name], self.limits[name] = 0, wanted[name]
            sending = schedule.transmitting(self.slot)  # an id or None for each channel
            for name in self.ages:
                self.ages[name] += 1
                self.peak_ages[name] = max(self.ages[name], self.peak_ages.get(name, 0))
                if self.ages[name] > self.limits[name]:
                    self.late.add(name)
                if name in sending:
                    self.ages[name], self.limits[name] = 0, wanted[name]
            self.slot += 1


class LossyLinks:
    """Simulated links. A real gateway knows of a loss from a planned slot that stays silent."""

    def __init__(self) -> None:
        self.slot, self.random = 0, Random(1)
        self.heard = dict.fromkeys(REAL_LOSS_RATES, 0)

    def run(self, schedule: Result, slots: int) -> tuple[dict[str, float], dict[str, float]]:
        """Each source's measured loss rate, and the share of the slots in which it was late."""
        sent, lost, late = Counter[str](), Counter[str](), Counter[str]()
        for _ in range(slots):
            for source in schedule.sources:
                late[source.id] += self.slot - self.heard[source.id] > source.max_age
            for name in filter(None, schedule.transmitting(self.slot)):
                sent[name] += 1
                if self.random.random() < REAL_LOSS_RATES[name]:
                    lost[name] += 1
                else:
                    self.heard[name] = self.slot
            self.slot += 1
        return {n: lost[n] / sent[n] for n in sent}, {n: late[n] / slots for n in sent}


def follow_losses(client: Client) -> None:
    """Only a source that misses its target at the measured rate is placed anew."""

    def planned(rates: dict[str, float], **change: Any) -> Result:
        sources = [
            {"id": name, "max_age": limit, "max_late_share": target}
            | {"loss_rate": max(LEAST_LOSS_RATE, round(rates.get(name, 0), 2))}
            for name, (limit, target) in TARGETS.items()
        ]
        request = {"sources": sources, "slot": "10 ms", "max_channels": 1, **change}
        return client.wait(client.submit(request))

    links, running = LossyLinks(), planned({})
    rates, before = links.run(running, SLOTS_TO_MEASURE)
    changed = planned(rates, keep=running, switch_slot=links.slot + SLOTS_TO_PLAN)
    links.run(running, SLOTS_TO_PLAN)
    _, after = links.run(changed, SLOTS_TO_MEASURE)
    print(f"The controller measures the losses, and sends them. Placed anew: {changed.moved}.")
    for name, (_, target) in TARGETS.items():
        late = f"late {before[name]:5.1%} before and {after[name]:5.1%} after, target {target}"
        print(f"{name:8} loses {rates[name]:3.0%}, {late}")


class Controller:
    """It stores nothing itself: after a restart, its newest job has the schedule."""

    def __init__(self, client: Client) -> None:
        self.client = client

    def plan(self, sensors: dict[str, str], **change: Any) -> Job:
        sources = [{"id": name, "max_age": max_age} for name, max_age in sensors.items()]
        return self.client.submit({"sources": sources, **OPTIONS, **change})

    def newest_schedule(self) -> Result:
        (job,) = self.client.jobs(label=str(OPTIONS["label"]), limit=1)
        return self.client.wait(job)


def main(url: str = "http://127.0.0.1:8000") -> int:
    def started() -> Controller:
        return Controller(Client(url, os.environ.get("AOISCHED_API_KEY")))

    network, sensors, controller = Network(), dict(SENSORS), started()
    try:
        follow_losses(controller.client)
        running = controller.client.wait(controller.plan(sensors))
        network.run(running, 203)
        for number, (event, changes) in enumerate(CHANGES):
            sensors = {name: limit for name, limit in (sensors | changes).items() if limit}
            switch_slot = network.slot + SLOTS_TO_PLAN
            job = controller.plan(sensors, keep=running, repack=True, switch_slot=switch_slot)
            network.run(running, SLOTS_TO_PLAN)
            if number == 1:
                print("The controller restarts, and finds its job again by the label.")
                controller.client.close()
                controller = started()
                running = controller.newest_schedule()
            else:
                running = controller.client.wait(job)
            assert running.switch
            length = running.switch.end - running.switch.start
            print(f"{event}. Slots in the switch: {length}, moved: {running.moved}.")
            network.run(running, 250)
    finally:
        controller.client.close()

    for name, limit in network.limits.items():
        print(f"{name:8} peak age {network.peak_ages[name]:3} slots, limit now {limit:3}")
    if network.late:
        print(f"These sources exceeded their limits: {sorted(network.late)}.")
        return 1
    print(f"No age passed its limit in {network.slot} slots.")
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:2]))
    except AoischedError as error:
        sys.exit(error.detail)
