"""Long transmissions, switches and single devices look the same in every export."""

import csv
import io
import json
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from aoisched import Result
from aoisched.errors import InvalidRequest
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
