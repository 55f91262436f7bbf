"""FuzzyFeeder's entry point: reads the command line, then opens the window or runs one command."""

import argparse
import gc
import io
import os
import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import msgspec

from model.fields import Field, fields_of
from model.formats import EXAMPLE_PREFIX, examples, input_name, is_folder_target, load, save
from model.layout.automatic import drawn
from model.numbers import count_of
from model.problems import InputError, Problem, errors_in
from model.project import About, Project
from model.validation import nearest_name
from model.version import __version__
from solvers.registry import DEFAULT_STUDY, STUDIES, preferred_study, settings_of
from solvers.result import Result
from solvers.study import Progress, Study, input_problems, no_progress

INPUT_HELP = "a .ffn project, a folder of tables, an .xlsx workbook, or example:NAME"
_MOST_WARNINGS = 20


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A legacy code page has no λ or ≤.
            stream.reconfigure(errors="replace")
    try:
        arguments = _parse(sys.argv[1:] if argv is None else list(argv))
        status: int = arguments.command(arguments)
        sys.stdout.flush()
    except InputError as error:
        _print_problems(error.problems)
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status


def _parse(argv: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="fuzzyfeeder",
        usage="fuzzyfeeder [INPUT]\n       fuzzyfeeder COMMAND ...",
        description="Reliability of power distribution networks under fuzzy data. "
        f"Without a command, opens the editor. INPUT is {INPUT_HELP}.",
    )
    parser.add_argument("--version", action="version", version=f"FuzzyFeeder {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", prog="fuzzyfeeder")

    wants_help = any(word == "-h" or word.startswith("--h") for word in argv)

    def add(name: str, command: Callable[[argparse.Namespace], int], purpose: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=purpose, description=purpose, formatter_class=argparse.RawDescriptionHelpFormatter
        )
        sub.set_defaults(command=command, parser=sub)
        if command is not _list_examples:
            sub.add_argument("input", metavar="INPUT", help=INPUT_HELP)
        return sub

    _add_study_options(add("run", _run, "solve a study and print its results"), wants_help)
    report = add("report", _report, "write a PDF report of one or more studies")
    report.add_argument("-o", "--output", required=True, metavar="FILE.pdf")
    _add_study_options(report, wants_help)
    convert = add("convert", _convert, "write the network in another format")
    convert.add_argument(
        "output", metavar="OUTPUT", help="a .ffn, .xlsx, .svg or .png file, or a folder that ends in /"
    )
    check = add("check", _check, "list every problem of the network")
    check.add_argument(
        "--study", choices=STUDIES, help="the study to check it for (default: the project's own)"
    )
    add("examples", _list_examples, "list the bundled examples")

    if not argv or (len(argv) == 1 and argv[0] not in commands.choices and not argv[0].startswith("-")):
        return argparse.Namespace(command=_edit, input=next(iter(argv), None))
    arguments = parser.parse_args(argv)
    if "command" not in arguments:
        parser.error("name a command or an input")
    return arguments


def _add_study_options(parser: argparse.ArgumentParser, wants_help: bool) -> None:
    parser.add_argument("--study", action="append", choices=STUDIES, help=f"default: {DEFAULT_STUDY}")
    parser.add_argument("--json", action="store_true", help="print the results as JSON")
    parser.add_argument(
        "--spread",
        metavar="A,B,C,D",
        help="multiply every crisp failure rate and repair time by this trapezoid or triangle",
    )
    parser.add_argument(
        "--target",
        action="append",
        default=[],
        metavar="INDEX=VALUE",
        help="judge this target, in place of the project's",
    )
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="change a setting")
    # Listing the settings imports every study, which only the help is worth.
    if wants_help:
        sections = {name: fields_of(study.settings_type) for name, study in STUDIES.items()}
        parser.epilog = "\n\n".join(
            map(_settings_help, (sections | {"the report": fields_of(About)}).items())
        )


def _settings_help(section: tuple[str, Mapping[str, Field]]) -> str:
    lines = [f"settings of {section[0]}:"]
    for name, field in section[1].items():
        choices, default = ", ".join(field.codec.choices), field.write(field.default)
        parts = (
            field.help,
            field.unit and f"In {field.unit}.",
            choices and f"One of: {choices}.",
            default and f"Default: {default}.",
        )
        lines.append(
            textwrap.fill(
                " ".join(filter(None, parts)),
                100,
                initial_indent=f"  {name:<21} ",
                subsequent_indent=" " * 24,
            )
        )
    return "\n".join(lines)


def _changed_settings(arguments: argparse.Namespace, studies: Sequence[Study]) -> dict[str, str]:
    changes = [("--set", *change.partition("=")) for change in arguments.set]
    if arguments.spread is not None:
        changes.append(("--spread", "spread", "=", arguments.spread))
    if arguments.target:
        changes.append(("--target", "targets", "=", "; ".join(arguments.target)))
    known = settings_of(*studies)
    for option, name, equals, text in changes:
        if not equals:
            arguments.parser.error(f"{option} {name}: write NAME=VALUE")
        if name not in known:
            arguments.parser.error(
                f"{option}: there is no setting {name}{nearest_name(name, list(known))}; see --help"
            )
        try:
            known[name].read_checked(text)
        except ValueError as error:
            arguments.parser.error(f"{option} {name}: {error}" if option == "--set" else f"{option}: {error}")
    return {name: text for _, name, _, text in changes}


def _solve(arguments: argparse.Namespace) -> tuple[Project, list[Result]]:
    # Millions of objects are made and none is garbage, so collecting would only take time.
    gc.disable()
    studies = [STUDIES[name] for name in dict.fromkeys(arguments.study or [DEFAULT_STUDY])]
    changes = _changed_settings(arguments, studies)
    project = load(arguments.input).with_settings(changes)
    results = []
    for study in studies:
        with _progress_bar(study.title) as progress:
            results.append(study.run(project, progress))
    _print_problems(list(dict.fromkeys(warning for result in results for warning in result.warnings)))
    for result in results if arguments.json else ():
        sys.stdout.buffer.write(msgspec.json.encode(result.to_json()) + b"\n")
    return project, results


@contextmanager
def _progress_bar(title: str) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield no_progress
        return
    import rich.console
    import rich.progress

    with rich.progress.Progress(console=rich.console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=1)
        yield lambda share: bar.update(task, completed=share)


def _print_problems(problems: Sequence[Problem]) -> None:
    shown = problems[: len(errors_in(problems)) + _MOST_WARNINGS]
    for problem in shown:
        print(f"{problem.severity}: {problem}", file=sys.stderr)
    if len(shown) < len(problems):
        print(
            f"… and {count_of(len(problems) - len(shown), 'more warning')}; `fuzzyfeeder check` lists all",
            file=sys.stderr,
        )


def _run(arguments: argparse.Namespace) -> int:
    if len(set(arguments.study or ())) > 1:
        arguments.parser.error("run takes one --study; report takes several")
    project, (result,) = _solve(arguments)
    if not arguments.json:
        from solvers.terminal import print_result

        print_result(result, project.about.title or input_name(arguments.input), sys.stdout)
    return 0


def _report(arguments: argparse.Namespace) -> int:
    if not arguments.output.lower().endswith(".pdf"):
        arguments.parser.error("the output must be a .pdf file")
    project, results = _solve(arguments)
    _start_qt(needs_display=False)
    from gui.report.writer import write_report

    write_report(drawn(project), input_name(arguments.input), results, Path(arguments.output))
    return 0


def _convert(arguments: argparse.Namespace) -> int:
    suffix = "/" if is_folder_target(arguments.output) else Path(arguments.output).suffix.lower()
    if suffix not in (".ffn", ".xlsx", ".svg", ".png", "/"):
        arguments.parser.error("OUTPUT must end in .ffn, .xlsx, .svg, .png, or / for a folder of CSV files")
    project = load(arguments.input)
    if suffix in (".svg", ".png"):
        _start_qt(needs_display=False)
        from gui.canvas.colouring import Colouring
        from gui.canvas.export import export_picture

        colouring = Colouring()
        with suppress(InputError):
            colouring = Colouring(next(iter(preferred_study(project).run(project).overlays), None))
        export_picture(drawn(project), colouring, Path(arguments.output))
    else:
        save(drawn(project) if suffix == ".ffn" else project, arguments.output)
    # The file is written whatever its faults, so that they can be mended in it.
    problems = input_problems(project)
    _print_problems(problems)
    return 1 if errors_in(problems) else 0


def _check(arguments: argparse.Namespace) -> int:
    try:
        project = load(arguments.input)
        problems = (STUDIES[arguments.study] if arguments.study else preferred_study(project)).problems(
            project
        )
    except InputError as error:
        problems = list(error.problems)
    for problem in problems:
        print(f"{problem.severity}: {problem}")
    errors = len(errors_in(problems))
    print(
        f"{count_of(errors, 'error')}, {count_of(len(problems) - errors, 'warning')}"
        if problems
        else "No problems found."
    )
    return 1 if errors else 0


def _list_examples(_arguments: argparse.Namespace) -> int:
    for name in examples():
        print(f"{EXAMPLE_PREFIX + name:<34}{load(EXAMPLE_PREFIX + name).about.title}")
    return 0


def _edit(arguments: argparse.Namespace) -> int:
    source = arguments.input
    if source and (source.startswith(EXAMPLE_PREFIX) or not Path(source).exists()):
        load(source)
    _start_qt(needs_display=True)
    from gui.launch import run_editor

    return run_editor(source)


def _start_qt(*, needs_display: bool) -> None:
    from gui.application import application

    application(needs_display=needs_display)


if __name__ == "__main__":
    sys.exit(main())
