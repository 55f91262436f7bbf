"""The command line."""

import json
import os
import subprocess
import sys

import pytest
from pypdf import PdfReader

import main
import model
from tests.builders import CASES, ROOT, write_tables

BUS_4 = str(CASES / "indices" / "rbts-bus4")


def in_a_process(*arguments, code=None, **environment):
    kept = {
        name: value
        for name, value in os.environ.items()
        if name not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    }
    program = ["-c", code] if code else [str(ROOT / "main.py")]
    return subprocess.run(
        [sys.executable, *program, *arguments],
        capture_output=True,
        encoding="utf-8",
        env=kept | environment,
        cwd=ROOT,
    )


def test_run_prints_json_and_nothing_else(capsys):
    assert (
        main.main(
            [
                "run",
                BUS_4,
                "--json",
                "--spread",
                "0.8,1,1.2",
                "--target",
                "saifi=0.32",
                "--set",
                "alpha_levels=3",
            ]
        )
        == 0
    )
    document = json.loads(capsys.readouterr().out)
    assert document["alphas"] == [0, 0.5, 1]
    assert list(document["feeders"]) == [f"F{number}" for number in range(1, 8)]
    assert document["system"]["SAIFI"]["low"] == pytest.approx([0.2397247, 0.2696903, 0.2996558])
    assert document["targets"][0].keys() == {"index", "value", "possibility", "necessity", "credibility"}


def test_run_prints_tables_and_keeps_users_text(capsys, tmp_path):
    folder = write_tables(
        tmp_path,
        branches="id,kind,from,to,failure_rate,repair_h\nL,line,S,A,0.5 ±20%,4",
        loads="id,node,customers,average_mw\n[bold]P[/x],A,1,1",
        sources="id,node\nG,S",
    )
    assert main.main(["run", str(folder)]) == 0
    output = capsys.readouterr().out
    assert "[bold]P[/x]" in output and "2.00 (1.60 – 2.40)" in output


def test_bad_input_exits_1_with_its_place(capsys, tmp_path):
    folder = write_tables(
        tmp_path,
        branches="id,kind,from,to,failure_rate\nL,line,S,A,x",
        loads="id,node\nP,B",
        sources="id,node\nG,S",
    )
    for command, stream in (("run", "err"), ("check", "out")):
        assert main.main([command, str(folder)]) == 1
        text = getattr(capsys.readouterr(), stream)
        assert (
            "branches.csv row 2, branch L, failure_rate" in text and "loads.csv row 2, load point P" in text
        )
    assert main.main(["run", "example:nothing"]) == main.main(["run", str(tmp_path / "absent.ffn")]) == 1


@pytest.mark.parametrize(
    "arguments",
    [
        ["run"],
        ["run", BUS_4, "--study", "nothing"],
        ["run", BUS_4, "--spread", "3,2,1"],
        ["run", BUS_4, "--target", "SAIFY=1"],
        ["run", BUS_4, "--set", "nothing=1"],
        ["report", BUS_4],
        ["convert", BUS_4, "out.doc"],
    ],
)
def test_bad_usage_exits_2(arguments):
    with pytest.raises(SystemExit) as exit_:
        main.main(arguments)
    assert exit_.value.code == 2


def test_examples_and_settings_are_listed(capsys):
    assert main.main(["examples"]) == 0
    with pytest.raises(SystemExit):
        main.main(["run", "--help"])
    output = capsys.readouterr().out
    assert all(word in output for word in ("example:rbts-bus4", "example:four-loads", "alpha_levels"))


def test_convert_keeps_the_project(tmp_path):
    source = "example:four-loads"
    for target in (f"{tmp_path}/tables/", f"{tmp_path}/book.xlsx", f"{tmp_path}/project.ffn"):
        assert main.main(["convert", source, target]) == 0
        source = target
    assert model.load(source) == model.load("example:four-loads")


def test_run_and_check_never_import_qt():
    code = "import main, sys; main.main(['run', 'example:four-loads']); main.main(['check', 'example:four-loads']); "
    assert in_a_process(code=code + "sys.exit('PySide6' in sys.modules)").returncode == 0


def test_a_report_needs_no_display(tmp_path):
    finished = in_a_process("report", BUS_4, "-o", str(tmp_path / "study.pdf"))
    assert finished.returncode == 0 and finished.stderr.splitlines()[1:] == [], (
        "only the line on what was read"
    )
    assert "54.29" in PdfReader(tmp_path / "study.pdf").pages[0].extract_text()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
@pytest.mark.parametrize(
    "environment", [{}, {"QT_QPA_PLATFORM": "absent"}], ids=["no display", "no platform"]
)
def test_without_a_display_the_editor_says_what_to_do(environment):
    finished = in_a_process(**environment)
    assert finished.returncode == 1
    assert "display" in finished.stderr and "Traceback" not in finished.stderr


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ("ASAI=99.9", "add %"),
        ("ASUI=101%", "from 0 to 1"),
        ("SAIDI=-1", "negative"),
        ("SAIFI>=0.3", "at most"),
        ("ASAI<0.999", "at least"),
    ],
)
def test_a_target_that_would_be_misjudged_is_refused(capsys, target, cause):
    with pytest.raises(SystemExit):
        main.main(["run", BUS_4, "--target", target])
    assert cause in capsys.readouterr().err


def test_availability_targets_may_be_percentages(capsys):
    assert main.main(["run", BUS_4, "--json", "--target", "ASAI>=99.96%", "--target", "ASAI=99.97 %"]) == 0
    targets = json.loads(capsys.readouterr().out)["targets"]
    assert [(one["value"], one["credibility"]) for one in targets] == [(0.9996, 1), (0.9997, 0)]


def test_a_target_of_an_undefined_cost_states_no_cost(capsys):
    assert main.main(["run", BUS_4, "--target", "ECOST=1"]) == 0
    output = capsys.readouterr().out
    assert "cannot be judged" in output and "interruptions cost" not in output


def test_a_setting_of_another_study_names_that_study(capsys):
    with pytest.raises(SystemExit):
        main.main(["run", BUS_4, "--set", "years=100"])
    assert "--study simulation, adequacy" in capsys.readouterr().err


def test_a_project_of_another_study_says_so(capsys):
    assert main.main(["run", "example:ship-power-plant"]) == 1
    assert "--study performability" in capsys.readouterr().err


def test_a_path_that_the_system_refuses_is_an_error(capsys, tmp_path):
    path = str(tmp_path / f"{'a' * 300}.xlsx")
    for arguments in (["run", BUS_4, "--export", path], ["template", path], [path]):
        assert main.main(arguments) == 1
        assert path in capsys.readouterr().err
