"""Long transmissions, switches and single devices look the same in every export."""

import csv
import io
import json
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from aoisched import Result
from aoisched.errors import InvalidRequest
from aoisched.formats.exports.describing import time_late
from tests.library.formats.samples import placed

SVG = "{http://www.w3.org/2000/svg}"
PRINTER = r"""
#include "schedule.h"
#include <stdio.h>

int main(void)
{
    uint64_t slot;
    uint32_t i;
    for (slot = START; slot < START + 100; slot++) {
        for (i = 0; i < AOISCHED_CHANNEL_COUNT; i++)
            printf("%s,", aoisched_id_at(i, slot) ? aoisched_id_at(i, slot) : "");
        for (i = 0; i < AOISCHED_SOURCE_COUNT; i++)
            printf(" %llu@%u", (unsigned long long)aoisched_next_slot((int32_t)i, slot),
                   (unsigned)aoisched_next_channel((int32_t)i, slot));
        printf("\n");
    }
    return AOISCHED_SLOT_NANOSECONDS != 2500000 || aoisched_durations[AOISCHED_SOURCE_IMU_RAW] != 3;
}
"""


def network(long_cycle=24, switches=False):
    sources = [
        placed("gps", 12, (2, 0), (7, 1), duration=2),
        placed("imu.raw", 12, (11, 0), duration=3, device="=board"),
        placed("log", long_cycle, (4, 0), duration=5, device="=board"),
    ]
    document = {"sources": sources, "options": {"slot": "2.5 ms"}}
    if switches:
        once = [{"slot": 25, "channel": 2}, {"slot": 35, "channel": 2}]
        listed = [{"id": "imu.raw", "transmissions": once}]
        document["switch"] = {"start": 25, "end": 36, "channel_count": 3, "sources": listed}
    return Result.from_dict(document)


def starts(result, source_id, end):
    """From the contract's words, for slots below `end`."""
    cycle, cells = result.placements[[s.id for s in result.sources].index(source_id)]
    regular = [(t, c) for slot, c in cells for t in range(slot, end, cycle)]
    if (switch := result.switch) and source_id in switch.sources:
        regular = [cell for cell in regular if not switch.start <= cell[0] < switch.end]
        regular += switch.sources[source_id]
    return sorted(regular)


def rows_of(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def compiled(folder, header, main, *defines):
    (folder / "schedule.h").write_bytes(header)
    (folder / "main.c").write_text(main)
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror", *defines]
    subprocess.run(["cc", *flags, "main.c", "-o", "main"], cwd=folder, check=True)
    return subprocess.run([folder / "main"], capture_output=True, check=True, text=True).stdout


needs_compiler = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")


@needs_compiler
@pytest.mark.parametrize("switches", [False, True])
@pytest.mark.parametrize(("long_cycle", "only"), [(24, None), (12_000, None), (12_000, "=board")])
def test_the_header_runs_as_the_json_says(tmp_path, long_cycle, only, switches):
    result = network(long_cycle, switches)
    printed = compiled(tmp_path, result.export("c", only=only), PRINTER, "-DSTART=0")
    tables = json.loads(result.export("json", length=100, only=only))["channels"]
    ids = [source.id for source in result.sources if only in (None, source.device)]
    own = [starts(result, source_id, 30_000) for source_id in ids]
    expected = [
        "".join(f"{table['slots'][slot] or ''}," for table in tables)
        + "".join(" {}@{}".format(*next(c for c in cells if c[0] >= slot)) for cells in own)
        for slot in range(100)
    ]
    assert printed.splitlines() == expected


@needs_compiler
def test_every_source_has_a_name_of_its_own_in_c(tmp_path):
    ids = ["count", "a-b", "a.b", "A_B_2", "ß/*", "7"]
    result = Result.from_dict({"sources": [placed(i, 6, (n, 0)) for n, i in enumerate(ids)]})
    names = ["COUNT_2", "A_B", "A_B_3", "A_B_2", "___", "7"]
    lines = "".join(f"puts(aoisched_source_ids[AOISCHED_SOURCE_{name}]);" for name in names)
    main = f'#include <stdio.h>\n#include "schedule.h"\nint main(void) {{ {lines} return 0; }}\n'
    header = result.export("c")
    assert compiled(tmp_path, header, main).splitlines() == ids
    assert b"SLOT_NANOSECONDS" not in header


def test_one_source_s_header_does_not_grow_with_the_network():
    sources = [placed(f"s{n}", 9000, (n, n % 7)) for n in range(500)]
    header = Result.from_dict({"sources": sources}).export("c", only="s499")
    assert len(header) < 3_000
    assert b"s498" not in header


def test_a_table_has_the_id_in_every_slot_that_a_source_takes():
    result = network()
    table = ["imu.raw"] * 2 + ["gps"] * 2 + ["log"] * 5 + [None, None, "imu.raw"]
    assert result.channels[0]["slots"][:12] == table
    assert [result.transmitting(slot)[0] for slot in range(12)] == table
    assert [row[1] or None for row in rows_of(result.export("csv"))[1:13]] == table


def test_exports_follow_the_switch():
    result = network(switches=True)
    tables = json.loads(result.export("json", start=25, length=25))["channels"]
    taken = {
        (25 + n, table["channel"])
        for table in tables
        for n, name in enumerate(table["slots"])
        if name == "imu.raw"
    }
    cells = [cell for cell in starts(result, "imu.raw", 50) if cell[0] >= 25]
    assert taken == {(slot + n, channel) for slot, channel in cells for n in range(3)}
    for slot in range(25, 38):
        assert result.transmitting(slot) == [table["slots"][slot - 25] for table in tables]
    assert rows_of(result.export("csv", start=20))[0][0] == "slot (only part of the cycle)"
    assert [row[2:4] for row in rows_of(result.export("sources", only="imu.raw"))[1:]] == [
        ["", "25"],
        ["", "35"],
        ["12", "47"],
    ]
    assert "imu.raw            25@2 35@2" in result.export("table").decode()


def test_the_sources_file_has_a_row_for_each_transmission():
    assert [",".join(row) for row in rows_of(network().export("sources"))] == [
        "id,device,cycle,first slot,duration,channel,cycle (s),first slot (s),duration (s)",
        "gps,,12,2,2,0,0.03,0.005,0.005",
        "gps,,12,7,2,1,0.03,0.0175,0.005",
        "imu.raw,'=board,12,11,3,0,0.03,0.0275,0.0075",
        "log,'=board,24,4,5,0,0.06,0.01,0.0125",
    ]


@pytest.mark.parametrize("format", ["json", "csv", "sources", "c", "svg", "table"])
def test_only_leaves_out_the_others_and_claims_no_optimum(format):
    text = network().export(format, only="=board").decode()
    assert "imu.raw" in text and "log" in text
    assert "gps" not in text and "fewest" not in text


def test_an_unknown_name_is_an_error_that_suggests_one():
    with pytest.raises(InvalidRequest, match=r"no device or source .* 'imu.raw'"):
        network().export("c", only="imu_raw")


def bars(picture, source_id):
    rects = ElementTree.fromstring(picture).iter(f"{SVG}rect")
    own = [r for r in rects if r.findtext(f"{SVG}title") == source_id and r.get("height") == "18"]
    return [float(rect.get("width")) for rect in own]


def test_the_picture_draws_a_long_transmission_as_one_bar():
    picture = network().export("svg", length=12)
    (log,) = bars(picture, "log")
    assert [round((gps + 2) / (log + 2), 2) for gps in bars(picture, "gps")] == [0.4, 0.4]


@pytest.mark.parametrize("busy_cycle", [10**6, 1_000])
def test_a_cycle_of_millions_of_slots_is_shown_at_a_glance(busy_cycle):
    sources = [
        placed("busy", busy_cycle, (0, 0), duration=100),
        placed("late", 9 * 10**6, (8 * 10**6 + 500, 0), duration=200),
    ]
    result = Result.from_dict({"sources": sources})
    picture = result.export("svg")
    assert b"Slots 0 to 8,999,999 (one whole cycle)" in picture
    assert len(picture) < 100_000
    assert len(bars(picture, "late")) == (busy_cycle == 10**6)
    assert "0 to 99 " in result.export("table").decode()


@needs_compiler
def test_two_different_headers_in_one_file_fail_and_one_may_come_twice(tmp_path, capfd):
    main = '#include "schedule.h"\n#include "other.h"\nint main(void) { return 0; }\n'
    header = network().export("c", only="gps")
    (tmp_path / "other.h").write_bytes(header)
    compiled(tmp_path, header, main)
    with pytest.raises(subprocess.CalledProcessError):
        compiled(tmp_path, network().export("c", only="log"), main)
    assert "two different aoisched headers" in capfd.readouterr().err


def test_every_part_of_a_schedule_has_its_fingerprint_and_no_other_schedule_has():
    def fingerprint(result, only=None):
        return re.search(rb"AOISCHED_FINGERPRINT \S+", result.export("c", only=only))[0]

    saved = Result.from_dict(network(switches=True).to_dict() | {"solve_seconds": 7.0})
    assert fingerprint(network(switches=True)) == fingerprint(saved, "gps")
    others = [network(), network(48), network(switches=True)]  # gps is the same in all of them
    assert len({fingerprint(result, "gps") for result in others}) == 3


@needs_compiler
def test_a_note_reaches_the_header_and_the_picture_as_text(tmp_path):
    note = "The column '*/ #error /* ??/\nTür <b>' is not used, so nothing \\"
    result = Result.from_dict(network().to_dict() | {"notes": [note]})
    compiled(tmp_path, result.export("c"), PRINTER, "-DSTART=0")
    assert b"is not used" in result.export("c", only="gps")
    assert "Tür <b>' is not used" in "".join(ElementTree.fromstring(result._repr_svg_()).itertext())


def test_a_slot_that_is_reserved_on_every_channel_is_drawn_on_each():
    options = {"reserved": [{"cycle_length": 6, "transmissions": [{"slot": 0}]}]}
    sources = [placed("a", 6, (1, 0)), placed("b", 3, (1, 1))]
    result = Result.from_dict({"sources": sources, "options": options | {"exact_cycle_length": 12}})
    assert result.export("svg").decode().count(">\u00d7<") == 2 * 2
    assert "channel 1  #  b  .  .  b  .  #  b" in result.export("table").decode()
    assert len(rows_of(result.export("csv", only="b"))) == 1 + 12
    assert b"AOISCHED_CYCLE_LENGTH 12u" in result.export("c")


def test_the_table_shows_the_age_at_the_receiver_and_the_late_share_beside_its_target():
    sources = [
        placed("a", 2, (0, 0), max_age=8, sample_period=1, loss_rate="10%", max_late_share="0.2%"),
        placed("b", 2, (1, 0), max_age=3),
    ]
    result = Result.from_dict({"sources": sources, "options": {"at_receiver": True}})
    lines = [re.split(" {2,}", line) for line in result.export("table").decode().splitlines()]
    assert ["a", "1", "8", "2", "4", "1.5", "2", "0@0"] in lines
    assert lines[-1] == ["a", "10%", "0.1%", "0.2%", "late 3.6 s in an hour"]
    assert "4 / 8, late 3.6 s in an hour" in result.export("svg").decode()
    # Without at_receiver, the limit does not count the transmission, and neither does its bar.
    assert "3 / 8, late" in Result.from_dict({"sources": sources}).export("svg").decode()


@pytest.mark.parametrize(
    ("share", "text"),
    [
        (0, "never late"),
        (0.25, "late 15 min in an hour"),
        (1e-5, "late 36 ms in an hour"),
        (1e-7, "late 3.15 s in a year"),
        (1e-20, "late under 1 ms in a year"),
    ],
)
def test_a_late_share_as_a_time(share, text):
    assert time_late(share) == text
