"""Every export says what the JSON says, and ids stay text in all of them."""

import csv
import io
import json
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

import aoisched
from aoisched.errors import InvalidRequest, TooLarge
from aoisched.formats.exports.choice import export
from aoisched.limits import Limits
from aoisched.result import verified_result as read_schedule
from tests.library.formats.samples import AWKWARD_IDS, awkward_result, placed

SVG = "{http://www.w3.org/2000/svg}"
PRINTER = r"""
#include "schedule.h"
#include "schedule.h"
#include <stdio.h>
#include <stdlib.h>

int main(int count, char **words)
{
    uint64_t start = strtoull(words[count - 1], NULL, 10), slot;
    uint32_t channel;
    for (channel = 0; channel <= AOISCHED_CHANNEL_COUNT; channel++)
        for (slot = start; slot < start + 200; slot++) {
            const char *id = aoisched_id_at(channel, slot);
            printf("%s%c", id ? id : "", 0);
        }
    return 0;
}
"""


def tables(result, **stretch):
    document = json.loads(export(result, "json", **stretch).content)
    return [channel["slots"] for channel in document["channels"]]


def csv_rows(result, **stretch):
    content = export(result, "csv", **stretch).content
    assert content.startswith(b"\xef\xbb\xbf")
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))


@pytest.mark.parametrize("start", [0, 37, 10**15])
def test_a_json_stretch_is_the_result_s_tables(start):
    result = awkward_result()
    assert json.loads(export(result, "json", start=start, length=60).content) == {
        "start": start,
        "channels": [
            {
                "channel": channel["channel"],
                "slots": [
                    channel["slots"][(start + t) % channel["cycle_length"]] for t in range(60)
                ],
            }
            for channel in result.to_dict()["channels"]
        ],
    }


def test_the_csv_is_one_cycle_and_runs_no_formula():
    result = awkward_result()
    header, *rows = csv_rows(result)
    assert header == ["slot", "channel 0", "channel 1", "channel 2", "channel 3"]
    assert [row[0] for row in rows] == [str(slot) for slot in range(48)]
    for slot, row in enumerate(rows):
        assert [cell.removeprefix("'") or None for cell in row[1:]] == result.transmitting(slot)
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in row)
    assert rows[4][1] == "007"


def test_a_csv_that_is_not_the_whole_cycle_says_so():
    header, *rows = csv_rows(awkward_result(16 * 10**6))
    assert (header[0], len(rows)) == ("slot (only part of the cycle)", 1000)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.parametrize(
    ("make", "form"),
    [
        (awkward_result, b"aoisched_tables"),
        (lambda: awkward_result(16 * 10**6), b"aoisched_cell_slots"),
        (lambda: aoisched.solve({"max_ages": range(2, 300), "algorithm": "gd"}), b"int16_t"),
        (lambda: aoisched.solve({"max_ages": [90, 10**9] * 70, "algorithm": "aion"}), b"int16_t"),
    ],
)
def test_the_c_header_compiles_and_gives_the_json_s_table(tmp_path, make, form):
    result = make()
    header = export(result, "c")
    assert form in header.content
    (tmp_path / header.filename).write_bytes(header.content)
    (tmp_path / "main.c").write_text(PRINTER)
    (tmp_path / "unused.c").write_text('#include "schedule.h"\n')
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror"]
    subprocess.run(["cc", *flags, "main.c", "unused.c", "-o", "main"], cwd=tmp_path, check=True)
    for start in (0, 16 * 10**12 - 100):
        printed = subprocess.run([tmp_path / "main", str(start)], capture_output=True, check=True)
        expected = [cell or "" for row in tables(result, start=start, length=200) for cell in row]
        assert printed.stdout.decode().split("\0")[:-1] == expected + [""] * 200


def test_the_svg_holds_ids_only_as_text():
    picture = ElementTree.fromstring(export(awkward_result(), "svg").content)
    tags = {element.tag.removeprefix(SVG) for element in picture.iter()}
    assert tags == {"svg", "title", "style", "rect", "text"}
    titles = {element.text for element in picture.iter(f"{SVG}title")}
    assert {source_id for source_id in AWKWARD_IDS if source_id.isprintable()} <= titles
    assert {"3 / 6", "\u00d7"} <= {element.text for element in picture.iter(f"{SVG}text")}


@pytest.mark.parametrize("count", [1, 10, 1000])
def test_the_svg_shows_every_source_within_its_frame(count):
    sources = [{"id": f"sensor-{index}", "max_age": 2 + index % 40} for index in range(count)]
    result = aoisched.solve({"sources": sources, "algorithm": "gd"})
    picture = ElementTree.fromstring(export(result, "svg").content)
    texts = list(picture.iter(f"{SVG}text"))
    assert {source["id"] for source in sources} <= {text.text for text in texts}
    places = [(int(text.get("x")), int(text.get("y"))) for text in texts]
    assert len(set(places)) == len(places)
    width, height = int(picture.get("width")), int(picture.get("height"))
    assert all(0 < x < width - 40 and 0 < y < height for x, y in places)


def test_the_terminal_table():
    sources = [placed("lidar", 2, (0, 0)), placed("温度", 4, (1, 0), max_age=5)]
    result = read_schedule({"sources": sources, "options": {"slot": "10 ms"}, "moved": ["lidar"]})
    assert export(result, "table").content.decode().splitlines() == [
        "1 channel for 2 sources, proven the fewest.",
        "Repeats every 4 slots of 10 ms. Load 0.700, 75% of cells used.",
        "Moved: lidar.",
        "",
        "Slots 0 to 3 (one whole cycle):",
        "slot       0      1     2      3",
        "channel 0  lidar  温度  lidar  .",
        "",
        "source  max age    peak age   mean age  cycle  slot@channel",
        "lidar   2 (20 ms)  2 (20 ms)  1.5       2      0@0",
        "温度    5 (50 ms)  4 (40 ms)  2.5       4      1@0",
    ]
    assert export(awkward_result(), "table").content.decode().replace("\n", "").isprintable()


def test_one_long_id_does_not_empty_the_lines_of_the_terminal_table():
    result = read_schedule({"sources": [placed("air-temperature", 50, (3, 0))]})
    lines = export(result, "table").content.decode().splitlines()
    rows = [line for line in lines if line.startswith("channel 0")]
    assert len(rows) == 3 and max(map(len, rows)) <= 100
    cells = [cell for row in rows for cell in row.split()[2:]]
    assert cells == [*"...", "air-temperature", *"." * 46]


@pytest.mark.parametrize("format", ["json", "csv", "svg", "table"])
def test_a_stretch_past_the_limit_is_refused(format):
    with pytest.raises(TooLarge, match="length must be at most"):
        export(awkward_result(), format, length=10**12)


def test_long_ids_cannot_blow_up_an_export():
    result = read_schedule({"sources": [placed("x" * 128, 1, (0, 0))]})
    with pytest.raises(TooLarge, match="shorter length"):
        export(result, "csv", length=100, limits=Limits(max_schedule_body_bytes=10_000))


@pytest.mark.parametrize("arguments", [{"format": "pdf"}, {"start": -1}, {"length": 0}])
def test_bad_arguments(arguments):
    with pytest.raises(InvalidRequest, match=next(iter(arguments))):
        export(awkward_result(), **{"format": "csv"} | arguments)


def test_a_posted_result_or_its_tables_export_like_the_original():
    result = awkward_result()
    document = result.to_dict()
    assert read_schedule(document) == result
    document["sources"] = [{"id": s.id, "max_age": s.max_age} for s in result.sources]
    assert tables(read_schedule(document)) == tables(result)


@pytest.mark.parametrize(
    ("change", "error"),
    [
        ({"sources": [placed("a", 2, (0, 0), max_age=1)]}, InvalidRequest),
        ({"channels": [{"slots": [None, "a"]}]}, InvalidRequest),
        ({"channel_count": 10**9}, InvalidRequest),
        ({"lower_bound": 2}, InvalidRequest),
        ({"stop_reason": []}, InvalidRequest),
        ({"sources": [placed("a", 2, (0, 10**9))]}, TooLarge),
    ],
)
def test_an_invalid_schedule_is_never_exported(change, error):
    document = {"sources": [placed("a", 2, (0, 0))], "verification": {"valid": True}}
    with pytest.raises(error):
        read_schedule(document | change)
