"""Workbooks: cells as the sheet shows them, and files made to exhaust memory."""

import datetime
import io
import zipfile

import openpyxl
import pytest

from aoisched.errors import InvalidRequest, MalformedBody, TooLarge
from aoisched.formats.request.body import problem_from_bytes as read_request
from aoisched.limits import Limits

HEADER = ["Name", "Period (s)"]


def workbook(formats=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for place, number_format in formats:
            sheet[place].number_format = number_format
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def with_sheet_changed(data, old, new):
    changed = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as original,
        zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        assert old in original.read("xl/worksheets/sheet1.xml")
        for name in original.namelist():
            content = original.read(name)
            copy.writestr(name, content.replace(old, new) if "sheet1" in name else content)
    return changed.getvalue()


def read(data, **options):
    problem = read_request(data, options={"slot": "0.1 s"} | options)
    return [(source.id, source.max_age) for source in problem.sources]


def test_numbers_are_read_as_they_were_typed():
    rows = [["Sensors"], [], HEADER, ["a", 0.3], ["b", 0.7 - 0.4], [12, 1.125], ["d", "2 Hz"]]
    assert read(workbook(List=rows)) == [("a", 3), ("b", 3), ("12", 11), ("d", 5)]


def test_what_a_format_adds_is_part_of_the_cell():
    rows = [["id", "max_age"], [7, 500], ["b", datetime.time(0, 1, 30)], ["c", 4]]
    formats = [("A2", "000"), ("B2", '0\\ "ms"'), ("B4", "#,##0_);[Red](#,##0)")]
    assert read(workbook(formats, List=rows)) == [("007", 5), ("b", 900), ("c", 4)]


def test_a_format_s_prefix_is_kept_and_its_scaling_is_refused():
    rows = [HEADER, [7, 1500]]
    assert read(workbook([("A2", '"S"-00'), ("B2", "0.00E+00")], List=rows)) == [("S-07", 15_000)]
    for scaled in ('0.0,"s"', "0%"):
        with pytest.raises(InvalidRequest, match="line 2"):
            read(workbook([("B2", scaled)], List=rows))


@pytest.mark.parametrize("cell", [datetime.date(2026, 10, 3), True, "#REF!", "=2*3"])
def test_dates_errors_and_formulas_without_a_value_are_bad_rows(cell):
    for row in (["b", cell], ["b", 1, cell]):
        with pytest.raises(InvalidRequest, match=r"'b' \(line 3\)"):
            read(workbook(List=[[*HEADER, "count"], ["a", 1], row]))


def test_a_formula_gives_its_saved_value():
    data = workbook(List=[HEADER, ["a", "=2*3"]])
    assert read(with_sheet_changed(data, b"<v />", b"<v>6</v>")) == [("a", 60)]


def test_a_wrong_stated_size_drops_no_rows():
    data = workbook(List=[HEADER, ["a", 1], ["b", 2]])
    assert read(with_sheet_changed(data, b'ref="A1:B3"', b'ref="A1:B2"')) == [("a", 10), ("b", 20)]


def test_the_sheet_with_the_list_is_found_but_one_of_two_is_never_guessed():
    one, other = [HEADER, ["a", 1]], [HEADER, ["b", 2]]
    assert read(workbook(Cover=[["Plant 7"]], List=one)) == [("a", 10)]
    data = workbook(Old=one, New=other)
    with pytest.raises(InvalidRequest, match="option sheet to 'Old' or 'New'"):
        read(data)
    assert read(data, sheet="new") == [("b", 20)]
    with pytest.raises(InvalidRequest, match="no sheet 'Newer'"):
        read(data, sheet="Newer")


def test_a_zip_bomb_is_refused_unopened():
    data = workbook(List=[HEADER, ["a", 1]])
    with pytest.raises(TooLarge, match="unpacks"):
        read(with_sheet_changed(data, b"<sheetData>", b"<sheetData>" + b" " * 2**24))


def test_a_row_far_past_any_sheet_is_refused():
    data = workbook(List=[HEADER, ["a", 1]])
    with pytest.raises(TooLarge, match="too many lines"):
        far = with_sheet_changed(data, b'<row r="2"', b'<row r="999999999999"')
        read_request(far, limits=Limits(max_sources=10))


def test_damaged_and_old_files_are_clear_errors():
    data = workbook(List=[HEADER, ["a", 1]])
    entity = b'<!DOCTYPE w [<!ENTITY a "aaaa">]><worksheet '
    for damaged in (
        data[: len(data) // 2],
        with_sheet_changed(data, b"</sheetData>", b""),
        with_sheet_changed(data, b"<worksheet ", entity),
        b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    ):
        with pytest.raises(MalformedBody, match=r"\.xlsx"):
            read(damaged)
