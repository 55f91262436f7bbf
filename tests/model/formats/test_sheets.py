"""Sheets by kind, tables of sections, and sheets that the user maps."""

import json
from collections import defaultdict

import pytest

import main
import model
import solvers
from model.formats import every_sheet, read_input
from model.formats.guesses import guessed
from model.formats.profiles import bundled_profiles, load_profile, save_profile
from model.formats.reading import OMIT_ROW, Options, Reading, SheetChoice
from tests.builders import project_of, random_tables, write_tables

ENDS = {"loads": "id,node,customers,average_mw\nP,C,10,1\n", "sources": "id,node\nG,A\n"}
GERMAN = {
    "Netz": (
        "Netzdaten 2026\nBez.;Art;K1;K2;Länge [m];Zustand;Bauart;Betrieb\n"
        "S1;LS;UW;a;;zu;;1\nL1;Freileitung;a;b;1500;zu;F70;1\nT1;Trenner;b;c;;zu;;1\n"
        "K1;Kabel;c;d;400,5;zu;N150;1\nT2;Trenner;d;UW;;offen;;1\nL9;Freileitung;d;e;900;zu;F70;0\n"
    ),
    "Stationen": "Station;Anschluss;Kunden;Leistung (kW)\nMarkt;b;120;300\nHof;d;4;25,5\n",
    "Einspeisung": "Name;Knoten\nNetz;UW\n",
    "Kennwerte": "Typ;Ausfallrate (1/100 km·a);Reparaturdauer in min\nF70;6;240\nN150;2;900\n",
}


def read(folder, options=None, **tables):
    return read_input(write_tables(folder, **tables), Reading(options or Options()))


def indices(project):
    system = solvers.run(project).to_json()["system"]
    return [system[name]["nominal"] for name in ("SAIFI", "SAIDI", "ENS")]


def wiring(project):
    return [(one.id, one.kind, *one.nodes, one.state) for one in project.network.branches.values()]


def as_csv(rows):
    header = list(dict.fromkeys(column for row in rows for column in row))
    return "\n".join(
        ",".join(map(str, row)) for row in [header, *([one.get(name, "") for name in header] for one in rows)]
    )


@pytest.mark.parametrize("seed", range(8))
def test_sheets_by_kind_give_the_same_branches(tmp_path, seed):
    tables = random_tables(seed, 25)
    titles = {
        "line": "Line data",
        "cable": "CABLES",
        "switch": "Disconnectors",
        "breaker": "Circuit Breakers",
    }
    sheets = defaultdict(list)
    for row in map(dict, tables["branches"]):
        is_tie = row["kind"] == "switch" and row.pop("state", "")
        kind = row.pop("kind")
        sheets["Ties" if is_tie else titles.get(kind, f"{kind}s")].append(row)
    sheets |= {name: tables[name] for name in ("loads", "sources")}
    project = read(tmp_path, **{title: as_csv(rows) for title, rows in sheets.items()})
    assert dict(project.network.branches) == dict(project_of(**tables).network.branches)
    assert not project.notices


def test_sheets_by_kind_keep_their_ids_and_places_apart(tmp_path):
    project = read(
        tmp_path,
        Lines="Line,from,to,Type,failure_rate,repair_h\n1,B,C,UG,-1,2\n",
        Switchgear="id,Device,from,to\n1,CB,A,B\n",
        **ENDS,
    )
    assert wiring(project) == [
        ("cable 1", "cable", "B", "C", "closed"),
        ("breaker 1", "breaker", "A", "B", "closed"),
    ]
    assert str(solvers.check(project)[0]).startswith("Lines.csv row 2, branch cable 1, failure_rate")
    with pytest.raises(model.InputError, match=r"holds Lines\.csv, Switchgear\.csv of another network"):
        model.save(project, f"{tmp_path}/")


def test_asides_beside_the_branches_are_left_out(tmp_path):
    branches = "id,kind,from,to,Protection\nCB,breaker,A,B,\nL,line,B,C,breaker\n"
    project = read(
        tmp_path, branches=branches, lines="id,from,to\nL,B,C\n", transformers="id,kVA\nT,50\n", **ENDS
    )
    assert list(project.network.branches) == ["CB", "L"]
    more = read(tmp_path, Ties="id,from,to\nT,A,C\n", **{"Load data": "id,node\nQ,C\n"})
    assert (set(more.network.branches), set(more.network.loads)) == ({"CB", "L", "T"}, {"P"})
    assert "read as ties, in addition to branches.csv" in "".join(map(str, more.notices))
    warnings = "\n".join(map(str, project.notices))
    for words in ("lists rows of the same ids", "it lacks the column from, to", "“Protection” was left out"):
        assert words in warnings


def test_a_section_becomes_a_chain(tmp_path):
    sections = """Section,from,to,Device,Disconnector,Transformer,remote,state
        S1,A,B,recloser,both,,yes,
        S2,C,B,fuse,no,pole,,
        S3,B,D,,SW7,,,open
        S4,B,E,breaker + switch (downstream),N.O.,-,,"""
    project = read(tmp_path, sections=sections, types="type\npole\n", **ENDS)
    assert wiring(project) == [
        ("S1 recloser", "recloser", "A", "S1 joint 1", "closed"),
        ("S1 switch", "switch", "S1 joint 1", "S1 joint 2", "closed"),
        ("S1", "line", "S1 joint 2", "S1 joint 3", "closed"),
        ("S1 switch 2", "switch", "S1 joint 3", "B", "closed"),
        # This row runs against the flow.
        ("S2 transformer", "transformer", "C", "S2 joint 1", "closed"),
        ("S2", "line", "S2 joint 1", "S2 joint 2", "closed"),
        ("S2 fuse", "fuse", "S2 joint 2", "B", "closed"),
        ("SW7", "switch", "B", "S3 joint 1", "open"),
        ("S3", "line", "S3 joint 1", "D", "closed"),
        ("S4 breaker", "breaker", "B", "S4 joint 1", "closed"),
        ("S4 switch", "switch", "S4 joint 1", "S4 joint 2", "open"),
        ("S4", "line", "S4 joint 2", "S4 joint 3", "closed"),
        ("S4 switch 2", "switch", "S4 joint 3", "E", "closed"),
    ]
    branches = project.network.branches
    assert [name for name in branches if branches[name].remote] == ["S1 recloser", "S1 switch", "S1 switch 2"]
    assert branches["S2 transformer"].type == "pole"
    with pytest.raises(model.InputError, match="row 3, Disconnector: “nei” is not one of: yes, no, upstream"):
        read(tmp_path, sections=sections.replace(",no,", ",nei,"))


def test_bus_2_as_a_workbook_of_sections(tmp_path):
    """The layout of the bundled profile, made from the example: each line takes in the devices at its ends."""
    example = model.load("example:rbts-bus2").network
    closed = [one for one in example.branches.values() if one.state == "closed"]
    feeding, fed = (
        {getattr(one, end): one for one in closed if one.kind != "line"} for end in ("to_node", "from_node")
    )
    bus_of, sections = {load.node: load.id for load in example.loads.values()}, []
    for line in (one for one in closed if one.kind == "line"):
        device, beyond = feeding.get(line.from_node), fed.get(line.to_node)
        transformer = beyond if beyond and beyond.kind == "transformer" else None
        end = (transformer or line).to_node
        sections.append(
            {
                "": line.id,
                "Length": line.length_km,
                "Upstream Bus": (device or line).from_node,
                "Downstream Bus": bus_of.get(end, end),
                "Cable Type": line.type,
                "Fuse/breaker direction": "U" if device and device.kind != "switch" else "N",
                "Disconnector direction": "U" if device and device.kind == "switch" else "N",
                "Nr Transformers": int(bool(transformer)),
                "Transformer Type": transformer.type if transformer else 0,
            }
        )
    ties = [one for one in example.branches.values() if one.state == "open"]
    sheets = {
        "Bus Data": [{"": "any", "Bus": 1}],
        "Line Data": sections,
        "Load Point Data": [
            {"": one.id, "Load level average [MW]": one.average_mw, "Number of customers": one.customers}
            for one in example.loads.values()
        ],
        "Component Data": [
            {
                "": one.id,
                "lambda": one.failure_rate_per_km or one.failure_rate,
                "r": one.repair_h,
                "s": one.switching_h,
            }
            for one in example.types.values()
        ],
        "Backup Feeders": [{"": one.id, "End 1": one.from_node, "End 2": one.to_node} for one in ties],
        "Generation Data": [{"": one.node, "Lim MW": "Inf"} for one in example.sources.values()],
    }
    project = read(tmp_path, **{title: as_csv(rows) for title, rows in sheets.items()})
    # Allan et al., 1991.
    assert indices(project) == pytest.approx([0.248, 3.61, 37.746], rel=2e-3)
    assert list(solvers.run(project).to_json()["feeders"]) == [
        f"{row['']} breaker" for row in sections if row["Upstream Bus"] == sections[0]["Upstream Bus"]
    ]
    (tmp_path / "Generation Data.csv").write_text(",Lim MW\n")
    assert indices(model.load(tmp_path)) == indices(project)


def test_guesses_and_a_profile_read_foreign_sheets(tmp_path, capsys):
    folder = write_tables(tmp_path / "netz", **GERMAN)
    options = guessed(every_sheet(str(folder), Reading()), Options())
    assert {title: choice.holds for title, choice in options.sheets.items()} == {
        "Netz": "lines",
        "Stationen": "loads",
        "Einspeisung": "sources",
        "Kennwerte": "types",
    }
    net = options.sheets["Netz"]
    assert "Betrieb" not in net.columns
    sheets = {
        **options.sheets,
        "Netz": SheetChoice(**{**vars(net), "codes": {**net.codes, "betrieb": {"0.0": OMIT_ROW}}}),
    }
    save_profile(chosen := Options(sheets=sheets, power_factor=0.9), tmp_path / "netz.json")
    assert load_profile(str(tmp_path / "netz.json")) == chosen
    arguments = ["run", str(folder), "--profile", str(tmp_path / "netz.json"), "--json"]
    assert main.main([*arguments, "--column", "branches:Betrieb="]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["warnings"] == []
    assert result["load_points"]["Hof"]["U"]["nominal"] == pytest.approx(0.09 * 1 + 0.00801 * 15)
    assert result["load_points"]["Markt"]["ENS"]["nominal"] == pytest.approx(0.3 * (0.09 * 4 + 0.00801 * 1))


def test_a_sheet_by_flag_and_a_default_type(tmp_path, capsys):
    folder = write_tables(tmp_path / "in", Spans="from,to,length_km,repair_h\nA,C,2,1\n", **ENDS)
    choice = SheetChoice(
        defaults={"type": "line_11kv"},
        only_listed=True,
        columns={one: one for one in ("from", "to", "length_km")},
    )
    save_profile(Options(sheets={"spans": choice}), tmp_path / "p.json")
    assert (
        main.main(
            ["run", str(folder), "--json", "--sheet", "Spans=lines", "--profile", str(tmp_path / "p.json")]
        )
        == 0
    )
    assert json.loads(capsys.readouterr().out)["system"]["SAIDI"]["nominal"] == pytest.approx(2 * 0.065 * 5)


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({"format": "other"}, "is no import profile"),
        ({"version": 2}, "newer FuzzyFeeder"),
        ({"sheets": {"A": {"hold": "lines"}}}, "unknown field `hold`"),
        ({"sheets": {"A": {"holds": "wires"}}}, "sheet A, holds: “wires” is not one of"),
        ({"sheets": {"Lines": {"columns": {"L": "lenght_m"}}}}, "branches has no column “lenght_m”"),
        ({"answers": {"rate_unit": "furlong"}}, "rate_unit: “furlong” is not one of"),
        ({"power_factor": 0}, "power_factor must be above 0"),
    ],
)
def test_a_faulty_profile_is_named(tmp_path, entries, message):
    (tmp_path / "p.json").write_text(
        json.dumps({"format": "fuzzyfeeder import profile", "version": 1, **entries})
    )
    with pytest.raises(model.InputError, match=message):
        load_profile(str(tmp_path / "p.json"))


def test_bundled_profiles_are_valid():
    assert all(load_profile(name).sheets for name in bundled_profiles())
