"""Each method alone, under each rule that it lists, and on each reduction that names it."""

from collections import Counter
from dataclasses import replace
from itertools import product
from random import Random
from unittest.mock import patch

import pytest

from aoisched import DoesNotFit, InvalidRequest, Stop, solve
from aoisched.engine.candidate import Candidate
from aoisched.engine.method import Goal, NoSchedule, Stage, within
from aoisched.engine.search import Search
from aoisched.engine.views import Views
from aoisched.formats.request.document import problem_from_document
from aoisched.limits import DEFAULT_LIMITS
from aoisched.model.bounds import Proof
from aoisched.model.rules import Rule
from aoisched.planning.kept import Kept
from aoisched.planning.option_bounds import option_bound
from aoisched.planning.stating import stated
from aoisched.planning.table import METHODS, REDUCTIONS, TABLE
from aoisched.verifier import verify_schedule
from tests.library.planning.requests import cells_document

REQUESTS_FOR_A_RULE = 2
EFFORT_MS = 4
PATIENT = {"shorter_table": 8, "lighter_table": 8, "by_channel": 8}  # slow to their first result
FLAGS = {
    Rule.EQUAL_GAPS: "equal_gaps",
    Rule.FIXED_CHANNELS: "fixed_channels",
    Rule.EXACT_PERIODS: "exact_periods",
    Rule.WHOLE_DEVICES: "one_channel_per_device",
}
# Exact periods fix every gap.
NOT_WITH_EXACT_PERIODS = Rule.LOSSES | Rule.MIN_GAPS | Rule.EQUAL_GAPS


def source_with(rules, random, name):
    max_age = random.choice([2, 3, 3, 4, 4, 5, 6, 6, 7, 8, 10, 12])
    if Rule.EXACT_PERIODS in rules and random.random() < 0.8:
        max_age = random.choice([2, 3, 6, 6, 12])
    losses = random.randint(0, max_age > 2) if Rule.LOSSES in rules else 0
    source = {"id": name, "max_age": max_age, "tolerated_losses": losses}
    longest = max_age // (losses + 1)
    if Rule.DURATIONS in rules:
        source["duration"] = random.randint(1, max(1, longest // 2))
    if Rule.MIN_GAPS in rules:
        source["min_gap"] = random.randint(max(0, longest - 2), longest)
    if rules & (Rule.DEVICES | Rule.WHOLE_DEVICES) and random.random() < 0.7:
        source["device"] = random.choice("abc")
    return source


def request_with(rules, random):
    sources = [source_with(rules, random, str(at)) for at in range(random.randint(3, 9))]
    if Rule.DURATIONS in rules and random.random() < 0.6:  # alike, on slots half as long
        sources = [s | {"max_age": 2 * s["max_age"], "duration": 2} for s in sources]
    if random.random() < 0.3:  # a plain list with two odd sources
        sources[2:] = [source_with(rules & Rule.LOSSES, random, str(at)) for at in range(2, 10)]
    request = {"sources": sources} | {name: True for rule, name in FLAGS.items() if rule in rules}
    if Rule.MAX_CYCLE_LENGTH in rules:
        request["max_cycle_length"] = random.randint(6, 30)
    if Rule.EXACT_CYCLE_LENGTH in rules:
        request["exact_cycle_length"] = random.choice([7, 12, 12, 24])
    if Rule.ALLOWED_PERIODS in rules:
        request["allowed_periods"] = [random.randint(1, 2), *random.sample([3, 4, 6, 8, 12, 24], 4)]
    if Rule.HOPPING in rules:
        request["hopping_length"] = random.choice([4, 5, 8, 16])
    if Rule.RESERVED_CELLS in rules:
        cells = list(product(range(random.randint(1, 2)), range(random.randint(1, 3))))
        request["reserved"] = [cells_document((random.choice([4, 5, 6, 12]), cells))]
    if Rule.RESERVED_SLOTS in rules:
        closed = {"cycle_length": random.choice([6, 7, 12]), "transmissions": [{"slot": 3}]}
        request["reserved"] = [*request.get("reserved", ()), closed]
    if Rule.KEPT_CELLS in rules:
        if random.random() < 0.2:  # they fill their channels
            sources[:2] = [{"id": name, "max_age": 1} for name in "01"]
        earlier = request | {"sources": sources[:2], "time_limit": 1e-3}
        request["keep"] = solve(earlier).to_dict()["sources"]
    return request


class Trial:
    """A request, and its search with a first schedule."""

    def __init__(self, request):
        self.request, self.problem = request, problem_from_document(request, DEFAULT_LIMITS)
        self.split = Kept(self.problem)
        self.task, self.ranks, _ = stated(self.problem, self.split.placements, DEFAULT_LIMITS)
        self.search = Search(self.task, TABLE, option_bound(self.task), Stop())

    def start(self):
        self.search.start(patience=Stop(0))
        self.search.goal.stop = Stop(0)  # for its own searches of parts

    def check_schedule(self, found):
        layout = found.build()
        placements, _ = self.split.joined(layout.dealt(self.ranks), layout.groups)
        report = verify_schedule(self.problem.sources, placements, self.problem.options)
        # The cap that hopping sets is the solver's to check.
        broken = {violation.kind for violation in report.violations} - {"too_many_channels"}
        assert not broken, f"{broken} in {self.request}"
        highest = max(channel for _, cells in placements for _, channel in cells)
        assert highest < self.task.rank(found)[0], self.request

    def check_proof(self, proof):
        """Against all methods together, with their proofs ignored."""
        with patch.object(Search, "_believe", lambda *_: False):
            self.search.bound = Proof(1, "load")
            self.search.run(effort=5 * EFFORT_MS)
        assert proof.channel_count <= self.search.channel_count, (self.request, proof)

    def run(self, view, entry, goal, random, found):
        _, lift, believe = view.restated
        goal.best = self.search.best
        if entry.stage == Stage.TIDY:  # so that there is something to gain
            goal.best = replace(goal.best, cycle_length=None, rate=2 * goal.best.rate)
        attempt = within(
            EFFORT_MS * PATIENT.get(entry.method.__name__, 1), entry.method(view.task, goal, random)
        )
        try:
            outcome = next((o for o in attempt if isinstance(o, Candidate | Proof)), None)
        except NoSchedule as failure:
            assert not failure.proven or not believe, self.request
            return
        if isinstance(outcome, Candidate):
            if lift and (lifted := lift(outcome)) and self.task.accepts(lifted):
                self.check_schedule(lifted)
                found["schedules"] += 1
        elif outcome and believe:
            self.check_proof(believe(outcome))
            found["proofs"] += 1

    def goals(self):
        first, bound = self.search.channel_count, self.search.bound.channel_count
        for channels in range(first, max(first - 2, bound - 1), -1):
            yield Goal(channels, Stop(0.1), subsearch=self.search.goal.subsearch)


def trials(entry, rule, random):
    """With the rule, and at times with others that the entry lists."""
    closed = 0
    for _ in range(300):
        rules = rule | random.choice([*entry.needs] or [Rule.NONE])
        rules |= Rule.union(other for other in entry.obeys if random.random() < 0.15)
        try:
            trial = Trial(request_with(rules, random))
            if rule not in trial.task.rules or entry.objection(trial.task):
                continue
            trial.start()
        except (InvalidRequest, DoesNotFit, NoSchedule):
            continue
        # Only an open question puts a proof to the test.
        is_open = trial.search.channel_count > trial.search.bound.channel_count
        if is_open or (closed := closed + 1) > 2:
            yield trial


def of_method(entry, rule, seed):
    """Checks what the method finds, and counts it."""
    random, found = Random(f"{rule.name} {seed}"), Counter()
    for trial in trials(entry, rule, random):
        for goal in trial.goals():
            trial.run(Views(trial.task, TABLE).whole, entry, goal, random, found)
        found["requests"] += 1
        if found["requests"] == REQUESTS_FOR_A_RULE:
            break
    return found


def of_reduction(name, rule, seed):
    random, found = Random(f"{rule.name} {seed}"), Counter()
    for trial in trials(REDUCTIONS[name], rule, random):
        views, ran = Views(trial.task, TABLE), False
        for goal in trial.goals():
            for view in (view for view in views.for_goal(goal) if name in view.path):
                ran = True
                for _, entry in views.entries(view, Stage.FIRST, Stage.SEARCH, Stage.BOUND):
                    trial.run(view, entry, goal, random, found)
        found["requests"] += ran
        if found["requests"] == REQUESTS_FOR_A_RULE:
            break
    return found


def assert_each_rule_is_obeyed(entry, findings):
    listed = entry.obeys
    if entry.needs == Rule.EXACT_PERIODS:
        listed &= ~NOT_WITH_EXACT_PERIODS
    if entry.needs == Rule.DURATIONS:
        listed &= ~Rule.HOPPING
    for seed in range(20):  # until there was something to check
        found = {rule: findings(rule, seed) for rule in (Rule.NONE, *listed)}
        assert [rule for rule, own in found.items() if not own["requests"]] == []
        if any(own["schedules"] or own["proofs"] for own in found.values()):
            return
    pytest.fail("Nothing was found.")


@pytest.mark.parametrize("name", METHODS)
def test_a_method_obeys_each_rule_that_it_lists(name, monkeypatch):
    monkeypatch.setattr("aoisched.methods.offsets.shared_primes._FEWEST_PERIODS", 0)
    entry = METHODS[name]
    assert_each_rule_is_obeyed(entry, lambda rule, seed: of_method(entry, rule, seed))


@pytest.mark.parametrize("name", REDUCTIONS)
def test_schedules_and_proofs_pass_rightly_through_a_reduction(name):
    assert_each_rule_is_obeyed(REDUCTIONS[name], lambda rule, seed: of_reduction(name, rule, seed))


def test_a_reduction_names_only_methods_that_exist():
    assert {name for own in REDUCTIONS.values() for name in own.methods} <= METHODS.keys()


@pytest.mark.parametrize("rule", [Rule.FIXED_CHANNELS, Rule.EQUAL_GAPS])
def test_a_false_declaration_is_found_out(rule):
    boasting = METHODS["levelling"]._replace(obeys=rule)
    with pytest.raises(AssertionError, match=r"channel_changed|unequal_gaps"):
        for seed in range(10):
            of_method(boasting, rule, seed)
