"""Markdown, DBC, times in workbooks, formats that are not read, and damaged files of each kind."""

import random
import re
import subprocess
import sys

import pytest

import aoisched
from aoisched.formats.json_text import encode_json
from aoisched.formats.lists.can import frame_bits
from aoisched.formats.lists.preview import preview_of
from aoisched.formats.request.body import Body, problem_from_bytes
from aoisched.limits import Limits
from tests.library.formats.lists.reader import DBC, limits, notes, problem, refusal, settled
from tests.library.formats.test_workbooks import workbook

AB = {"a": 2, "b": 50}
TABLE = "| Name | Period (ms) |\n|:--|--:|\n| a | 20 |\n| b | 500 |\n"


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.replace("\n", "\r\n"),
        TABLE.replace("| b", "\n<!-- slow ones -->\n| b").rstrip(),
        "Name | Period (ms)\n--- | ---\na | 20\nb | 500",
        "[![ci](x)](y)\n\n" + "Text, with a period.\n" * 60 + f"\n{TABLE}\nMore, 5 | text.\n",
        f"| Pin | Use |\n|-|-|\n| 1 | TX |\n\n```markdown\n{TABLE}```\n",
        "> | **Name** | Period<br>(ms) |\n> |-|-|\n> | `a` | *20* |\n> | [__b__](#b) | 500 |",
        "+-+-+\n| Name | Period (ms) |\n+=+=+\n| a | 20 |\n+-+-+\n| b | 500 |\n+-+-+\n",
    ],
)
def test_markdown_tables(text):
    assert limits(text) == AB
    assert [source.id for source in aoisched.read(text.encode(), slot="1 ms").sources] == ["a", "b"]


def test_markdown_drops_only_markup_from_ids():
    ids = ["a_b_c", "`__x__`", r"p\|q", "2*3", "/cam<n>/raw", "R&amp;D", "~~old~~"]
    text = "| id | max_age |\n|-|-|\n" + "".join(f"| {name} | 2 |\n" for name in ids)
    assert list(limits(text)) == ["a_b_c", "__x__", "p|q", "2*3", "/cam<n>/raw", "R&D", "~~old~~"]
    assert "commented out" in notes(text)
    assert "Line 3 has more cells" in notes(TABLE.replace("| a", "| a|40"))
    assert refusal(TABLE.replace("20", "10<sup>3</sup>")).errors[0]["line"] == 3


def test_several_markdown_tables():
    same = f"{TABLE}\n{TABLE.replace('| a', '| c').replace('| b', '| d')}"
    assert list(limits(same)) == ["a", "b", "c", "d"] and "sheet" in notes(same)
    assert list(limits(same, sheet="2")) == ["c", "d"]
    assert len(settled(f"{same}\n| id | rate |\n|-|-|\n| e | 1 Hz |\n", "sheet")) == 4


def test_a_dbc_file_is_a_list_of_its_messages():
    reading = problem(DBC).reading
    assert limits(DBC) == limits(DBC.replace("\n", "\r\n")) == {"Wind": 2, "Depth": 50}
    assert reading["left_out"] == [{"line": 11, "id": "Alarm", "reason": "no period"}]
    assert reading["unused_columns"] == ["frame id", "size", "sender"]
    assert limits(DBC, where="sender=Deck", id_column="frame id") == {"0x00000201": 50}
    assert problem(DBC, device_column="sender").sources[0].device == "Mast"
    assert "'Wind'" in refusal(DBC.replace("256 20;", "256 1e999999999;")).detail
    assert "DBC" in refusal(DBC.replace("Alarm: 0", "Alarm 0")).detail
    assert limits(f"{TABLE}\n```\n{DBC}```\n") == AB


def test_a_dbc_frame_takes_its_longest_stuffed_length():
    def durations(text, column="size"):
        options = {"slot": "2 us", "bit_rate": "500 kbit/s", "duration_column": column}
        return [source.duration for source in problem(text, **options).sources]

    assert durations(DBC) == durations(DBC, "4") == durations(DBC, "size (bytes)") == [135, 100]
    assert durations(DBC.replace("Wind: 8", "Wind: 64")) == [712, 100]
    formats = '"StandardCAN","ExtendedCAN",' + '"reserved",' * 12 + '"StandardCAN_FD"'
    as_fd = f'BA_DEF_ BO_ "VFrameFormat" ENUM {formats};\nBA_ "VFrameFormat" BO_ 256 14;\n'
    assert durations(f'{DBC}{as_fd}BA_DEF_DEF_ "VFrameFormat" "StandardCAN";\n')[0] == 147
    for size in range(9):  # the known closed forms
        assert frame_bits(size, is_extended=False, is_fd=False) == 55 + 10 * size
        assert frame_bits(size, is_extended=True, is_fd=False) == 80 + 10 * size
    assert frame_bits(33, True, True) == frame_bits(48, True, True) == 576


@pytest.mark.parametrize("number_format", ["mm:ss.000", "[h]:mm:ss"])
@pytest.mark.parametrize(
    ("days", "slots"), [(1 / 60 / 86_400, 16), (0.02 / 86_400, 20), (0.00001157407407, 1_000)]
)
def test_a_workbook_s_time_is_never_rounded_up(number_format, days, slots):
    data = workbook([("B2", number_format)], List=[["Name", "Period"], ["a", days]])
    assert limits(data, slot="1 ms") == {"a": slots}


def test_a_workbook_s_two_line_header_and_its_other_sheets():
    rows = [["Msg Name_x000D_\n报文名称", "Cycle Time (ms)_x000D_\n周期"], ["a", 20], ["b", 500]]
    data = workbook(List=rows, Old=[["Name", "How often"], ["c", 5]])
    assert limits(data) == AB and "not 'Old'" in notes(data)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("YAML", "messages:\n  - name: a\n    period: 20\n  - name: b\n    period: 50\n"),
        ("YAML", "---\n# rates\n- name: a\n  period_ms: 20\n"),
        ("YAML", "imu: 100\ngps: 5\n"),
        ("YAML", "tasks:\n  - {name: a, period: 20}\n"),
        ("LDF", "/* x */\nLIN_description_file;\nLIN_speed = 19.2 kbps;\nFrames { a: 1, M, 2; }\n"),
        ("ARXML", '<?xml version="1.0"?>\n<AUTOSAR>\n<TIME-PERIOD>0.1</TIME-PERIOD>\n</AUTOSAR>'),
        ("XML", '<?xml version="1.0"?><tasks><task period="5"/></tasks>'),
        ("TOML", '[[task]]\nname = "a"\nperiod = 20\n'),
        (r"\.xls ", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"),
        ("PDF", b"%PDF-1.7\n\x81\x8d"),
        ("JSON", '[{"name": "a", "period": 20}]'),
        ("JSON", '{\n"messages": [{"name": "a", "period": 20}]\n}'),
    ],
)
@pytest.mark.parametrize("content_type", [None, "text/csv"])
def test_a_format_that_is_not_read_is_named(name, text, content_type):
    data = text if isinstance(text, bytes) else text.encode()
    with pytest.raises(aoisched.AoischedError, match=f"{name}.*(CSV|DBC)") as raised:
        aoisched.read(data, content_type=content_type, slot="10 ms")
    assert "column" not in raised.value.detail and raised.value.columns is None


@pytest.mark.parametrize(
    ("text", "caps"),
    [
        (TABLE, {"max_sources": 1}),
        (TABLE + "| c | 1 |\n" * 2_000, {"max_sources": 10}),
        (f"{TABLE}\n" * 1_001, {}),
        (TABLE + "|" * 20_000 + "a\n", {}),
        (TABLE, {"max_body_bytes": len(TABLE)}),
        (DBC, {"max_sources": 2}),
        (DBC, {"max_body_bytes": len(DBC)}),
    ],
    ids=range(7),
)
def test_the_new_formats_obey_the_limits(text, caps):
    with pytest.raises(aoisched.TooLarge):
        problem_from_bytes(text.encode(), options={"slot": "1 ms"}, limits=Limits(**caps))


def test_a_csv_file_loads_no_other_format_s_library():
    script = (
        "import sys, aoisched; aoisched.read(b'id,max_age\\na,2');"
        "sys.exit(bool({'openpyxl', 'markdown_it', 'numba'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


SAMPLES = [
    (TABLE, {}),
    (DBC, {"duration_column": "size", "bit_rate": "1 Mbit/s"}),
    (
        "Title\nname;unit;period;count;size\n;;ms;;\na;Hz;1,5;2;8\n# note\nb;;event;;\n",
        {"skip_aperiodic": True},
    ),
    ("Message,Signal,Start Bit,Period (ms),rate\na,x,0,20,50 Hz\n,y,8,,\nb,z,0,500,2 Hz\n", {}),
    ("a,20 ms,x,3\nb,Every 5 s,y,4\n", {"column": "2"}),
    ("id,max_age,duration,device,loss_rate\na,9,2,x,5%\nb,7,,X,\n", {}),
    ("id,device,cycle,first slot,duration,channel,cycle (s)\na,,9,2,1,0,0.9\nb,x,,7,1,0,\n", {}),
    (f"{TABLE}\n| rate (Hz) | id |\n|-|-|\n| 2 | c |\n", {"sheet": "1+2"}),
    ("```csv\nname,rate\na,2 Hz\n```\n", {}),
]
PIECES = [
    *',;|\t"\n\r#-0 \0*`(\\',
    *("\n\n", "1e99", "9" * 30, "²", "٣", "周期", "none", "name", "count", "unit", "1/0", "0 Hz"),
    *("|-|-|\n", "BO_ 1 x: 9999999999 y\n", "<br>", "&#xD800;", "&#0;", "every ", "period"),
]
VALUES = {
    "slot": ["1 ms", "1 ms", "x"],
    "unit": ["ms", "Hz", "slots"],
    "skip_aperiodic": ["true"],
    "bit_rate": ["1 Mbit/s"],
    "where": ["1=a", "signal=x", "name=", "9=x"],
    "sheet": ["1", "1+2"],
    "decimal": [","],
    "default_max_age": ["1 s", "7"],
    "data_bit_rate": ["2 Mbit/s"],
} | {
    f"{name}column": ["1", "2", "4", "9", "none", "size", "name", "size (bits)", "period (s)"]
    for name in ("", "id_", "count_", "unit_", "duration_", "min_gap_", "device_", "weight_")
}


def damaged(rng):
    text, options = rng.choice(SAMPLES)
    for _ in range(rng.randint(0, 4)):
        at = rng.randint(0, len(text))
        text = text[:at] + rng.choice([*PIECES, "", ""]) + text[at + rng.choice([0, 0, 1, 3, 20]) :]
    more = {name: rng.choice(values) for name, values in VALUES.items() if rng.random() < 0.07}
    data = text.encode(rng.choice(["utf-8", "utf-8", "utf-16"]))
    if rng.random() < 0.04:
        rows = [re.split("[,;]", line) for line in text.replace("\0", "").splitlines()]
        rows = [[int(c) if c.isascii() and c.isdigit() else c for c in row] for row in rows]
        shown_as = rng.choice(["0", "[h]:mm", "yyyy", '0 "ms"'])
        data = workbook([(f"{rng.choice('ABCD')}2", shown_as)], List=rows)
    return data, {"slot": "1 ms"} | options | more


def ends_clearly(data, options):
    """Whether it was read. The answer can be written either way, and names what went wrong."""
    body, found = Body(data, options=options), None
    try:
        found = body.read()
        answer = {"request": body.document, "reading": found.reading}
        assert problem_from_bytes(encode_json(body.document)).sources == found.sources
    except aoisched.AoischedError as error:
        answer = error.to_problem()
        assert error.status in (400, 422) and error.detail.endswith(".")
    if body.listing:
        entries = body.document["sources"] if found else []
        answer["preview"] = preview_of(body.listing, 10, entries, found, body.limits)
    encode_json(answer)
    return found is not None


def test_any_damaged_file_ends_in_a_result_or_a_clear_error():
    rng = random.Random(0)
    assert 100 < sum(ends_clearly(*damaged(rng)) for _ in range(1_000)) < 900
