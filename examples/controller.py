"""A controller that gets a schedule, runs it, and adds a sensor without moving the others.

Start the service with `make serve`, then run `python examples/controller.py [URL]`.
"""

import os
import sys

from aoisched import AoischedError, Result
from aoisched.client import Client

SLOT = "10 ms"
SENSORS = [
    {"id": "lidar", "max_age": "50 Hz"},
    {"id": "wheel", "max_age": "80 ms", "count": 4},
    {"id": "imu", "max_age": "40 ms"},
    {"id": "gps", "max_age": "0.2 s"},
    {"id": "battery", "max_age": "1 s"},
]
CAMERA = {"id": "camera", "max_age": "15 Hz"}


class Network:
    """Simulated sources, and the age of the newest reading that the controller has of each."""

    def __init__(self) -> None:
        self.slot = 0
        self.ages: dict[str, int] = {}
        self.peak_ages: dict[str, int] = {}

    def run(self, schedule: Result, slots: int) -> None:
        for source in schedule.sources:
            self.ages.setdefault(source.id, 0)
        for _ in range(slots):
            sending = schedule.transmitting(self.slot)  # an id or None for each channel
            for source_id in self.ages:
                age = self.ages[source_id] + 1
                self.peak_ages[source_id] = max(age, self.peak_ages.get(source_id, 0))
                self.ages[source_id] = 0 if source_id in sending else age
            self.slot += 1


def main(url: str = "http://127.0.0.1:8000") -> int:
    network = Network()
    with Client(url, os.environ.get("AOISCHED_API_KEY")) as client:
        schedule = client.solve({"slot": SLOT, "sources": SENSORS})
        print(f"{len(schedule.sources)} sources on {schedule.channel_count} channels.")
        network.run(schedule, 1_003)

        # Kept sources stay in their cells, so the new schedule can take over in any slot.
        kept = schedule.to_dict()["sources"]
        schedule = client.solve({"slot": SLOT, "sources": [*SENSORS, CAMERA], "keep": kept})
        print(f"With the camera: {schedule.channel_count} channels, moved: {schedule.moved}.")
        network.run(schedule, 1_000)

    for source in schedule.sources:
        print(
            f"{source.id:8} peak age {network.peak_ages[source.id]:3} of {source.max_age:3} slots"
        )
    late = [s.id for s in schedule.sources if network.peak_ages[s.id] > s.max_age]
    print(f"Too old: {late}." if late else f"No age passed its limit in {network.slot} slots.")
    return 1 if late else 0


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:2]))
    except AoischedError as error:
        sys.exit(error.detail)
