import pytest

from model.formats.hourly_load import read_hourly_load
from model.network.problems import InputError


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "load.csv"
    path.write_bytes(text.encode(encoding))
    hours, unit = read_hourly_load(path)
    return [hour.share_of_peak if hour.load_mw is None else hour.load_mw for hour in hours], unit


@pytest.mark.parametrize(
    ("text", "values", "unit"),
    [
        ("0.5\n0.75\n\n1\n", [0.5, 0.75, 1], "shares of peak"),
        ("0,5\r\n0,75\r\n1,0\r\n", [0.5, 0.75, 1], "shares of peak"),
        ("Load\n12,5\n14\n", [12.5, 14], "MW"),
        ("1,850\n2,830\n3,790\n", [850, 830, 790], "MW"),
        ("time,load_mw,note\n00:00,0.5,x\n01:00,0.7,y\n", [0.5, 0.7], "MW"),
        ("Zeit;Last (kW)\n1.1. 0:00;1500,5\n1.1. 1:00;2000\n", [1.5005, 2], "kW"),
        ("2024-01-01 00:00\t40\n2024-01-01 01:00\t50\n", [40, 50], "MW"),
        ("Time,Load (k W)\n00:00,1500\n", [1.5], "kW"),
        (
            "sep=;\nLoad of North in MW\nExported today\n\nHour;Load\n-;kW\n1;1.535,75\n2;1 200,5\n",
            [1.53575, 1.2005],
            "kW",
        ),
        ('Hour,kW\n1,"1,535.75"\n', [1.53575], "kW"),
        ("hour,% of peak\n1,50\n2,100\n", [0.5, 1], "percent of peak"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_series_as_people_save_it(tmp_path, text, values, unit, encoding):
    assert read(tmp_path, text, encoding) == (pytest.approx(values), unit)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no loads"),
        ("load\n", "holds no loads"),
        ("hour,MW\n1,5\n2,\n3,7\n", "row 3: “” is not a number"),
        ("5\n-1\n", "row 2: “-1” is negative"),
        ("MW\n1,200\n950\n", "thousands separator"),
        ("North MW,South MW\n1,2\n", "several columns"),
    ],
)
def test_a_bad_series_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_totals_and_grouped_thousands_are_no_loads(tmp_path):
    (path := tmp_path / "load.csv").write_text("Hour;Total load (kW)\n1;950\n2;1200\nSum;2150\n")
    assert [hour.load_mw for hour in read_hourly_load(path)[0]] == [0.95, 1.2]
    path.write_text("Hour;kW\n1;950\n2;1.200\n")
    with pytest.raises(InputError, match=r"row 3: “1\.200” may hold a thousands separator"):
        read_hourly_load(path)
