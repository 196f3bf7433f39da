from math import ceil
from random import Random

import pytest

from aoisched import AoischedError, Stop, TooLarge, solve, solver, verify
from aoisched.limits import Limits
from aoisched.model.bounds import Proof
from aoisched.model.schedule import Placement
from tests.library.checks import assert_runs, exact_load

ALGORITHMS = ["auto", "tga", "aion", "gd"]
NEVER_SETTLED = list(range(1, 227))  # its load leaves 0.0001 of six channels spare


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_schedule_passes_the_simulation(algorithm):
    random = Random(algorithm)
    for _ in range(150):
        loosest = random.choice([4, 10, 20, 100])
        limits = random.choices(range(1, loosest + 1), k=random.randint(1, 60))
        result = solve({"max_ages": limits, "algorithm": algorithm, "time_limit": 0.03})
        assert_runs(result)
        assert [source.max_age for source in result.sources] == limits
        assert result.lower_bound >= ceil(exact_load(limits))
        assert (result.stop_reason == "optimal") == result.optimal


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_there_is_a_schedule_however_soon_the_search_stops(algorithm):
    stop = Stop()
    stop.cancel()
    request = {"max_ages": NEVER_SETTLED, "algorithm": algorithm}
    for result, reason in [
        (solve(request, stop=stop), "cancelled"),
        (solve(request | {"time_limit": 1e-6}), "completed" if algorithm == "gd" else "time_limit"),
    ]:
        assert verify(result.to_dict()).valid
        assert (result.optimal, result.stop_reason) == (False, reason)


@pytest.mark.parametrize("algorithm", ["auto", "tga"])
def test_progress_only_improves_and_a_listener_can_cancel(algorithm):
    stop, heard = Stop(), []

    def listen(progress):
        heard.append(progress)
        if len(heard) == 4:
            stop.cancel()

    request = {"max_ages": NEVER_SETTLED, "algorithm": algorithm, "time_limit": 3600}
    result = solve(request, stop=stop, progress=listen)
    counts = [progress.channel_count for progress in heard]
    assert result.stop_reason == "cancelled"
    assert counts == sorted(counts, reverse=True)
    assert (counts[-1], heard[-1].lower_bound) == (result.channel_count, result.lower_bound)


def test_a_schedule_with_too_many_transmissions_is_refused():
    with pytest.raises(TooLarge, match="3 transmissions"):
        solve({"max_ages": [3, 3, 3], "algorithm": "gd"}, limits=Limits(max_transmissions=2))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ({"build": lambda: ([Placement(2, ((0, 0),))] * 2, [])}, "failed verification"),
        ({"build": lambda: ([Placement(2, ((0, c),)) for c in (0, 1)], [])}, "failed verification"),
        ({"bound": Proof(2, "load")}, "refutes the bound"),
    ],
)
def test_a_faulty_algorithm_never_reaches_the_caller(monkeypatch, damage, cause):
    sound = solver.plan_by_paper
    monkeypatch.setattr(solver, "plan_by_paper", lambda *given: sound(*given)._replace(**damage))
    with pytest.raises(AoischedError, match=cause):
        solve({"max_ages": [2, 2], "algorithm": "gd"})
