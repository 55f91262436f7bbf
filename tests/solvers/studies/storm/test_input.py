from datetime import datetime

import numpy as np
import openpyxl
import pytest

import main
import model
import solvers
from model.dates import read_moment, write_moment
from model.editing.data import add_row
from model.editing.draft import Draft
from model.formats.table_import import table_from_file, table_from_text
from model.layout.regions import drawn_shares
from model.network import Network
from model.network.elements import Key
from model.project import Project
from model.tables.storm import TABLES
from solvers.studies.storm.settings import StormSettings
from solvers.studies.storm.weather import timeline_of
from tests.builders import project_of
from tests.solvers.studies.storm.cases import FEEDER, solved, storm_project

TWO_REGIONS = {"forecast": "time,region,wind_ms\n0,Coast,30\n0,Hills,10\n2,Coast,0"}


@pytest.mark.parametrize(
    "text",
    [
        *(
            "2026-09-14 15:30",
            "2026-09-14T15:30:00",
            "2026/9/14 3:30 PM",
            "14.09.2026 15:30",
            "14/09/26 15:30",
        ),
        *(
            "14 Sep 2026 15:30",
            "Monday, September 14th, 2026 at 3:30 p.m.",
            "14-Sep-26 15h30",
            "46279.6458333",
        ),
    ],
)
def test_spellings_of_a_date(text):
    assert write_moment(read_moment(text, "day first")) == "2026-09-14 15:30"


def test_hours_zones_and_midnight():
    assert [read_moment(text).hours for text in ("6", "+6 h", "T+6", "6,0", "06:00", "6 am")] == [6] * 6
    assert write_moment(read_moment("2026-09-14T00:30+02:00")) == "2026-09-13 22:30 UTC"
    assert write_moment(read_moment("Sep 14, 2026 12:00 AM")) == "2026-09-14 00:00"


@pytest.mark.parametrize(
    ("times", "hours", "first", "doubt"),
    [
        ("Sat 18:00|Sunday 6 am|Mon 0130", [12, 31.5], "Sat 18:00", ""),
        ("Fri|Sat|Mon", [24, 72], "Fri 00:00", ""),
        ("0500|0845|1300", [3.75, 8], "05:00", ""),
        ("0500 hrs|0845 hrs|1300 hrs", [3.75, 8], "05:00", ""),
        ("Mon 14.09|Tue 15.09|Wed 16.09", [24, 48], "14 Sep 00:00", ""),
        ("500|820|1300", [320, 800], "hour 500", "hours from the start"),
        ("2100|0000|0330", [3, 6.5], "21:00", ""),
        ("500|845|1300", [3.75, 8], "05:00", "times of day"),
        ("05.00|08.20|13.00", [10 / 3, 8], "05:00", ""),
        ("5.00|8.30|13.00", [3.5, 8], "05:00", "times of day"),
        ("5|8.3|13", [3.3, 8], "hour 5", "hours with decimals"),
        ("0.00|0.50|1.25", [0.5, 1.25], "hour 0", ""),
        ("000|024|120", [24, 120], "hour 0", ""),
        ("29.11|30.11|01.12", [24, 48], "29 Nov 00:00", ""),
        ("31.12. 18:00|1.1. 06:00|1.1. 12.30", [12, 18.5], "31 Dec 18:00", ""),
        ("Feb 28|Feb 29|Mar 1", [24, 48], "28 Feb 00:00", ""),
        ("9/30 0600|10/1 0600|10/1 1800", [24, 36], "30 Sep 06:00", ""),
        ("14 Sep 2026|15 Sep 2026 0600|2026091512", [30, 36], "2026-09-14 00:00", ""),
        ("2026-09-14 18Z|2026-09-15 00Z|20260915T0600Z", [6, 12], "2026-09-14 18:00 UTC", ""),
        ("23:00|00:00|02:30", [1, 3.5], "23:00", ""),
        ("18|0|6|12|18|0", [6, 12, 18, 24, 30], "hour 18", "pass midnight"),
        ("12|0|6", [6, 12], "hour 0", "in any order"),
    ],
)
def test_a_column_of_times_shows_what_each_means(times, hours, first, doubt):
    rows = [{"time": time, "wind_ms": 5} for time in times.split("|")]
    project = project_of(**FEEDER, forecast=rows)
    timeline = timeline_of(project.network, StormSettings(storm_step_h=1e4))
    assert (timeline.hours[1 : len(rows)].tolist(), timeline.label(0)) == (pytest.approx(hours), first)
    warnings = [one.message for one in solvers.check(project, "storm") if one.field == "time"]
    assert [doubt in warning for warning in warnings] == [True] * bool(doubt)


def test_a_region_that_starts_after_midnight():
    rows = "time,region,wind_ms\n22:00,Coast,5\n01:00,Hills,5\n04:00,Coast,5"
    timeline = timeline_of(project_of(forecast=rows).network, StormSettings(storm_step_h=1e4))
    assert timeline.hours[:3].tolist() == [0, 3, 6]


def test_an_ambiguous_date_needs_another_row_or_the_setting():
    def span(*dates, **settings):
        rows = [{"time": date, "wind_ms": 5} for date in dates]
        return solved(FEEDER, [], {"forecast": rows}, storm_step_h=1e4, **settings).timeline.hours[1] / 24

    with pytest.raises(model.InputError, match=r"row 2.*01/02/2026.*day or the month first.*date_order"):
        span("01/02/2026", "02/02/2026")
    assert span("01/02/2026", "02/02/2026", date_order="day first") == 1
    assert span("01/02/2026", "02/02/2026", date_order="month first") == 31
    assert span("01/02/2026", "13/02/2026") == 12


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"forecast": "time,wind_ms\n0,5\n0,6"}, "twice"),
        ({"forecast": "time,wind_ms\n12:00,5\n09:00,6"}, "add the dates"),
        ({"forecast": "time,wind_ms\nWed 06:00,5\nTue 06:00,6"}, "add the dates"),
        ({"forecast": "time,wind_ms\n06.10,5\n07.10,6"}, "may be a time of day or a date"),
        ({"forecast": "time,wind_ms\n3/4,5\n4/4,6"}, "“3/4” may have the day or the month first"),
        ({"forecast": "time,wind_ms\n0,5\n2026-01-01,6"}, "write all times alike"),
        ({"forecast": "time,wind_ms\n2026-02-30,5"}, "no day of the calendar"),
        ({"forecast": "time,wind_ms\n2026-01-01,5\n2062-01-02,5"}, "the limit is 2,000"),
        ({"forecast": "time,wind_ms\nsoon,5"}, "is no time"),
        ({"forecast": "time,wind_ms\n0,180"}, "at most 120"),
        (TWO_REGIONS, "nothing says where they lie"),
        (TWO_REGIONS | {"region_shares": "element,region\nM1,Coast\nM2,Hill"}, "did you mean"),
        (TWO_REGIONS | {"region_shares": "element,region\nM1,Coast\nM1,Hills"}, "add up to 2"),
        (TWO_REGIONS | {"regions": "name,outline\nCoast,0 0; 9 9\nHills,"}, "does not show M1"),
        ({"cause_members": "cause,element\nPole,M1"}, "no known common cause"),
        (
            {"common_causes": "name,failure_rate,repair_h\nP,1,1", "cause_members": "cause,element\nP,CB"},
            "of its own",
        ),
        (
            {
                "inference_terms": "system,variable,name,shape,parameters\nStorm,wind,any,triangle,50 60 70\n"
                "Storm,multiplier,rising,constant,3"
            },
            "no rule of .Storm. fires",
        ),
    ],
)
def test_bad_input_is_named(tables, words):
    with pytest.raises(model.InputError, match=words):
        solved(FEEDER, [10], tables)


def test_a_new_row_that_is_still_empty_is_reported():
    draft = Draft(storm_project(FEEDER, [10]))
    for table in TABLES:
        add_row(draft, table.table)
    with pytest.raises(model.InputError) as refusal:
        solvers.run(draft.project(), "storm")
    named = {one.element.table for one in refusal.value.problems if one.element}
    assert named == {table.table for table in TABLES} - {"regions"}


def test_without_a_forecast_the_command_says_what_to_add(capsys):
    assert main.main(["run", "example:four-loads", "--study", "storm"]) == 1
    assert "add the table forecast" in capsys.readouterr().err


def test_a_line_takes_the_mean_of_its_regions_by_length():
    shares = {"region_shares": "element,region,share\nM1,Coast,0.25\nM1,Hills,0.75\nM2,Coast,0.5"}
    solution = solved(FEEDER, [], TWO_REGIONS | shares)
    multipliers = solution.events.nominal.failure * 8760 / [2, 3, 4]
    assert multipliers == pytest.approx(np.array([[151, 151, 1]] * 2 + [[76, 1, 1]] * 2))
    assert "M2, LAT" in str(solution.warnings[0])


@pytest.mark.parametrize("region", ["", "Everywhere"])
def test_a_forecast_without_regions_holds_for_the_whole_network(region):
    solution = solved(FEEDER, [], {"forecast": f"time,region,wind_ms\n0,{region},30"})
    assert solution.events.nominal.failure[0] * 8760 == pytest.approx(301 * np.array([2, 3, 4]))


def test_drawn_regions_share_out_a_wire():
    network = project_of(
        branches="id,kind,from,to,bends\nL,line,A,B,100 0", nodes="id,position\nA,0 0\nB,100 100"
    ).network
    outlines = [[(-10, -10), (200, 50)], [(0, -50), (50, -50), (50, 50)]]
    shares = drawn_shares(network, [Key("branches", "L"), Key("nodes", "B")], outlines)
    assert shares == pytest.approx(np.array([[125 / 200, 25 / 200], [0, 0]]))


def test_a_forecast_is_imported_with_its_units(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Storm"], ["Time", "Wind (km/h)", "Rain (in/h)"], [datetime(2026, 2, 1, 6), 90, 0.5]):
        book.active.append(row)
    book.save(tmp_path / "met office.xlsx")
    pasted = table_from_text("forecast", "Date\tHour\tWind (km/h)\tRain\n2026-02-01\t6\t90\t12,7\n", "pasted")
    for project in (table_from_file("forecast", tmp_path / "met office.xlsx"), pasted):
        (row,) = project.network.tables["forecast"].values()
        assert (row.wind_ms.nominal, row.rain_mm_h.nominal) == pytest.approx((25, 12.7))
        network = Network(project_of(**FEEDER).network.tables | {"forecast": {row.id: row}})
        assert solvers.run(Project(network), "storm").to_json()["times"][0] == "2026-02-01 06:00"
    with pytest.raises(model.InputError, match="has no header"):
        table_from_text("forecast", "0\t5\n1\t6", "pasted")
