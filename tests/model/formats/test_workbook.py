import re
import zipfile
from datetime import date, datetime, time

import openpyxl
import pytest

import model
import solvers
from model.formats import save_template
from model.network import Network
from model.network.elements import RECORD_TYPES, Load
from model.project import Project


def workbook(path, merged=(), **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
        for area in merged:
            page.merge_cells(area)
    book.save(path / "book.xlsx")
    return model.load(path / "book.xlsx")


def test_cells_as_excel_types_them(tmp_path):
    rows = [
        ["Loads, spring"],
        [],
        [None, "ID", "Bus", "Customers", "Average load (kW)"],
        [None, 12.0, "7.0", " 40 ", "1,5"],
    ]
    project = workbook(tmp_path, LOADS=[*rows, [None, "B", 7, 3.0, 1.125]])
    loads = [
        (one.id, one.node, one.customers, one.average_mw.nominal) for one in project.network.loads.values()
    ]
    assert loads == [("12", "7", 40, 0.0015), ("B", "7", 3, 0.001125)]
    assert not project.notices


def test_dates_arrive_as_iso_text(tmp_path):
    cells = [date(2024, 3, 1), datetime(2024, 3, 1, 14, 30), time(6, 5)]
    project = workbook(tmp_path, loads=[["id", "node", "sector"], *([str(cell), 1, cell] for cell in cells)])
    assert [load.sector for load in project.network.loads.values()] == [
        "2024-03-01",
        "2024-03-01 14:30:00",
        "06:05:00",
    ]


def test_merged_cells_hold_for_each_row(tmp_path):
    project = workbook(
        tmp_path, ["C2:C3"], loads=[["id", "node", "sector"], ["A", 1, "farm"], ["B", 1], ["C", 1]]
    )
    assert [load.sector for load in project.network.loads.values()] == ["farm", "farm", ""]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (
            ["A", 1, "=1+1"],
            "book.xlsx, sheet loads row 2, peak_mw: it holds a formula that was never calculated",
        ),
        (["A", '="N"&1', 2], "row 2, node: it holds a formula that was never calculated"),
        (["A", "#REF!", 2], "row 2, node: its formula gives #REF!"),
    ],
)
def test_a_formula_without_a_result_is_an_error(tmp_path, row, message):
    with pytest.raises(model.InputError, match=message):
        workbook(tmp_path, loads=[["id", "node", "peak_mw"], row])


def test_a_stored_zero_counts_unless_nothing_was_ever_calculated(tmp_path):
    def with_results(*results):
        with pytest.raises(model.InputError):
            workbook(tmp_path, loads=[["id", "node", "peak_mw"], ["A", 1, "=1-1"], ["B", 1, "=1+1"]])
        with (
            zipfile.ZipFile(tmp_path / "book.xlsx") as old,
            zipfile.ZipFile(tmp_path / "new.xlsx", "w") as new,
        ):
            values = iter(results)
            for name in old.namelist():
                new.writestr(
                    name, re.sub(rb"<v ?/>|<v></v>", lambda _: b"<v>%d</v>" % next(values), old.read(name))
                )
        return [load.peak_mw for load in model.load(tmp_path / "new.xlsx").network.loads.values()]

    assert with_results(0, 2) == [0, 2]
    with pytest.raises(model.InputError, match="never calculated"):
        with_results(0, 0)


@pytest.mark.parametrize(
    ("heading", "value", "number_format", "field", "text"),
    [
        ("Success (%)", 0.9, "0%", "success", "0.9"),
        ("Success (%)", 0.955, "0.0%;[Red]-0.0%", "success", "0.955"),
        ("Success", 0.9, "0.00%", "success", "0.9"),
        ("Success (%)", 90, '0"%"', "success", "0.9"),
        ("Success (%)", 90, "0.00", "success", "0.9"),
        ("failure_rate", 0.02, "0%", "failure_rate", "0.02"),
        ("Length", 750, '#,##0 "m"', "length_km", "0.75"),
        ("Length (km)", 750, '0.00, "km"', "length_km", "0.75"),
        ("Length (m)", 1750, '0.0,"k"', "length_km", "1.75"),
        ("Length (km)", 2.5, "_-* #,##0.00\\ _€_-", "length_km", "2.5"),
        ("repair_h", 4.5 / 24, "h:mm", "repair_h", "4.5"),
        ("repair_h", 30 / 24, "h:mm", "repair_h", "30"),
        ("Repair time (min)", 200 / 24, "[h]:mm", "repair_h", "200"),
        ("type", 42, "0000", "type", "0042"),
        ("type", 1, "000", "type", "1"),
    ],
)
def test_number_formats_count(tmp_path, heading, value, number_format, field, text):
    book = openpyxl.Workbook()
    book.active.title = "branches"
    for row in (["id", "kind", "from", "to", heading], ["F", "fuse", 1, 2, value]):
        book.active.append(row)
    book.active["E2"].number_format = number_format
    book.save(tmp_path / "book.xlsx")
    project = model.load(tmp_path / "book.xlsx")
    assert (project.network.branches["F"].text(field), project.notices) == (text, ())


def test_text_is_stored_as_text_and_numbers_as_numbers(tmp_path):
    model.save(
        Project(Network({"loads": {"=A1": Load("=A1", node="7", peak_mw=0.1 + 0.2)}})), tmp_path / "book.xlsx"
    )
    cells = openpyxl.load_workbook(tmp_path / "book.xlsx")["loads"][2]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=A1", "s"), ("7", "s"), (0.1 + 0.2, "n")]


def test_the_template_has_every_table_and_solves(tmp_path):
    save_template(tmp_path / "template.xlsx")
    assert set(RECORD_TYPES) < set(openpyxl.load_workbook(tmp_path / "template.xlsx").sheetnames)
    result = solvers.run(model.load(tmp_path / "template.xlsx")).to_json()
    assert result["warnings"] == []
    assert result["load_points"]["LP1"]["U"]["nominal"] == pytest.approx(2.5 * 0.065 * 5)


def test_a_workbook_that_unpacks_to_gigabytes_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w") as archive:
        archive.writestr("xl/sharedStrings.xml", "")
        archive.infolist()[0].file_size = 3_000_000_000
    with pytest.raises(model.InputError, match="unpacked, holds 3,000 MB; the limit is 1,000 MB"):
        model.load(tmp_path / "book.xlsx")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: content[:-200], "is damaged"),
        (lambda content: content[:300] + bytes(2000) + content[2300:], "is damaged"),
        (lambda content: b"", "is damaged"),
        (lambda content: b"\xd0\xcf\x11\xe0" + content, "has a password"),
    ],
)
def test_damaged_workbooks(tmp_path, damage, message):
    model.save(model.load("example:four-loads"), path := tmp_path / "book.xlsx")
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(model.InputError, match=message):
        model.load(path)


def test_thousands_in_text_cells_are_not_those_of_stored_numbers(tmp_path):
    rows = [["id", "node", "Peak load (kW)"], ["A", 1, "1.535"], ["B", 1, 1.125], ["C", 1, "2,5"]]
    project = workbook(tmp_path, loads=rows)
    assert [load.peak_mw for load in project.network.loads.values()] == [1.535, 0.001125, 0.0025]
    assert "was read as 1535" in str(project.notices[0])
