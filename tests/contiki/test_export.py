"""The export for Contiki-NG, on a stand-in for the stack."""

import re
import shutil
import subprocess

import pytest

from aoisched import InvalidRequest, Result
from tests.contiki.running import STAND_IN, build, cases, check_part, schedule, settings_asked
from tests.library.formats.samples import placed

needs_compiler = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")


def links(result, only=None):
    """Each link's slotframe size."""
    return re.findall(r"\{(\d+), \d+, \d+, \d+\}", result.export("contiki", only=only).decode())


@needs_compiler
@pytest.mark.parametrize("name", cases())
def test_the_links_are_the_schedule_and_name_their_sources(tmp_path, name):
    result, parts = cases()[name]
    for only in (None, parts[0]):
        check_part(tmp_path, STAND_IN, result, only)


@needs_compiler
def test_too_small_a_stack_fails_to_compile_and_a_full_one_refuses(tmp_path):
    content = cases()["many cycles"][0].export("contiki", only="a")
    errors = build(tmp_path, STAND_IN, content, "-DTSCH_SCHEDULE_CONF_MAX_LINKS=14")
    assert settings_asked(errors) == {
        "TSCH_SCHEDULE_CONF_MAX_LINKS": "15",
        "TSCH_SCHEDULE_CONF_MAX_SLOTFRAMES": "15",
    }
    content = schedule(placed("a", 4, (1, 0))).export("contiki")
    for setting in ("LINKS", "SLOTFRAMES"):
        flags = "-DTAKE_A_LINK", f"-DTSCH_SCHEDULE_CONF_MAX_{setting}=1"
        assert not build(tmp_path, STAND_IN, content, *flags)
        assert subprocess.run([tmp_path / "walk", "0"]).returncode == 3
    assert not build(tmp_path, STAND_IN, content)
    assert subprocess.run([tmp_path / "walk", "1"]).returncode == 3  # no such channel


@needs_compiler
@pytest.mark.parametrize(
    ("sources", "hopping", "wanted"),
    [
        ([placed(str(n), 7, (0, n)) for n in range(5)], None, "5 frequencies or more"),
        ([placed(str(n), 7, (0, n)) for n in range(4)], 16, None),
        ([placed("a", 8, (0, 0))], 16, None),
        ([placed("a", 7, (0, 0), max_age=14, tolerated_losses=1)], 16, None),
        ([placed("a", 8, (0, 0), max_age=16, tolerated_losses=1)], 16, "16 frequencies"),
        # Slots 0 and 4 share one of 4 frequencies, which leaves the gap from slot -5 to slot 9.
        ([placed("a", 9, (0, 0), (4, 0), max_age=14, tolerated_losses=1)], 3, None),
        ([placed("a", 9, (0, 0), (4, 0), max_age=13, tolerated_losses=1)], 3, "3 frequencies"),
    ],
)
def test_four_frequencies_are_refused_only_if_a_promise_breaks(tmp_path, sources, hopping, wanted):
    content = schedule(*sources, hopping_length=hopping).export("contiki")
    errors = build(tmp_path, STAND_IN, content)
    assert f"TSCH_CONF_DEFAULT_HOPPING_SEQUENCE to {wanted}" in errors if wanted else not errors
    if wanted:
        assert not build(tmp_path, STAND_IN, content, "-DTSCH_CONF_HOPPING_SEQUENCE_MAX_LEN=16")


def test_links_are_few_and_fit_the_default_stack_where_they_can():
    spelt_out = placed("a", 1000, *((slot, slot // 5 % 2) for slot in range(0, 1000, 5)))
    assert links(schedule(spelt_out)) == ["10", "10"]
    merged = links(cases()["merged cycles"][0])
    assert (len(merged), len(set(merged))) == (8, 4)
    assert len(links(cases()["many cycles"][0])) == 14
    assert set(links(cases()["exact frame"][0], "b")) == {"100"}


def test_every_file_has_the_fingerprint_of_the_header():
    result, _ = cases()["exact frame"]
    files = [result.export(name, only=only) for name in ("c", "contiki") for only in (None, "b")]
    assert len({re.search(rb"UINT32_C\(0x\w+", file)[0] for file in files}) == 1


def switching():
    once = [{"id": "a", "transmissions": [{"slot": 9, "channel": 0}]}]
    switch = {"start": 8, "end": 12, "channel_count": 1, "sources": once}
    return Result.from_dict({"sources": [placed("a", 4, (0, 0), max_age=8)], "switch": switch})


@pytest.mark.parametrize(
    ("make", "option"),
    [
        (lambda: schedule(placed("a", 4, (0, 0)), placed("b", 4, (1, 0), duration=2)), "slot"),
        (lambda: schedule(placed("a", 65_536, (0, 0))), "max_cycle_length"),
        (lambda: schedule(placed("a", 7, (0, 0)), exact_cycle_length=70_000), "exact_cycle_length"),
        (lambda: schedule(placed("a", 7, (0, 16))), "max_channels"),
        (lambda: schedule(placed("a", 7, (0, 0)), hopping_length=300), "hopping_length"),
        (switching, "switch_slot"),
    ],
)
def test_what_tsch_cannot_run_is_refused_with_the_option_that_fixes_it(make, option):
    for only in (None, "a"):
        with pytest.raises(InvalidRequest, match=f"TSCH cannot run .* {option}") as refused:
            make().export("contiki", only=only)
        assert refused.value.option == option
