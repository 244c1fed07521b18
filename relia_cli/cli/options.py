"""Options that several commands share."""

import glob
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])
FOLDER = click.Path(path_type=Path, file_okay=False)
FILE = click.Path(allow_dash=True)


@dataclass(frozen=True)
class Options:
    kind: str | None = None
    settings: tuple[str, ...] = ()
    data: str | None = None
    seed: int | None = None
    allow_exec: bool = False
    out: Path | None = None
    output_format: str = "text"
    table: str | None = None
    html: bool = False
    junit: Path | None = None
    each: str | None = None
    sweeps: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    decimal: Any = None
    jobs: int | None = None
    scheduler: str | None = None
    cache_dir: Path | None = None
    no_cache: bool = False
    strict: bool = False
    quiet: bool = False
    debug: bool = False

    @property
    def is_portfolio(self) -> bool:
        return bool(self.each or self.sweeps)


def example(*lines: str) -> str:
    return "\b\nExample:\n" + "\n".join(f"  {line}" for line in lines)


def expand_patterns(
    context: click.Context, parameter: click.Parameter, names: Sequence[str]
) -> tuple[str, ...]:
    """The shells of Windows leave *.yaml to the program. Only here, since a * in --set multiplies."""
    if sys.platform != "win32":
        return tuple(names)
    found = ((name, sorted(glob.glob(name.replace("[", "[[]")))) for name in names)  # noqa: PTH207
    return tuple(path for name, paths in found for path in paths or [name])


def combined(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


debug_option = click.option("--debug", is_flag=True, help="Show the traceback of an error.")
study_options = combined(
    click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="KEY=VALUE",
        help="Change a key of the study, such as dam.height_m=12.",
    ),
    click.option("--data", type=FILE, metavar="FILE", help="The study's main table; - reads standard input."),
    click.option("--allow-exec", is_flag=True, help="Let the study run its python and command steps."),
    click.option("--quiet", "-q", is_flag=True, help="Print no summary, progress or warnings."),
    click.option("--strict", is_flag=True, help="Exit with 1 on a doubt that the study has not accepted."),
    click.option(
        "--each",
        type=FILE,
        metavar="FILE",
        help="One run for each row of a table whose columns are study keys.",
    ),
    click.option("--sweep", "sweeps", multiple=True, metavar="KEY=A,B,C", help="One run for each value."),
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="PATH",
        help="A result to tabulate with --each or --sweep.",
    ),
    click.option(
        "--decimal",
        type=click.Choice(["point", "comma"]),
        help="Decimal mark of the --each table, where ambiguous.",
    ),
    debug_option,
)
run_options = combined(
    click.option(
        "--out", type=FOLDER, metavar="DIR", help="Folder for the results.  [default: results/<study name>]"
    ),
    click.option(
        "--format",
        "output_format",
        type=click.Choice(["text", "json", "csv"]),
        default="text",
        help="text prints a summary and writes files; json and csv print, and write files only with --out.",
    ),
    click.option("--table", metavar="NAME", help="The table to print as CSV.  [default: the main one]"),
    click.option("--html", is_flag=True, help="Also write report.html and its figures."),
    click.option(
        "--junit",
        type=click.Path(path_type=Path, dir_okay=False),
        help="Write checks and doubts as a JUnit report.",
    ),
    click.option("--seed", type=click.IntRange(0), metavar="N", help="Replace the study's seed."),
    study_options,
    click.option(
        "--jobs", "-j", type=click.IntRange(1, 1024), metavar="N", help="Workers.  [default: every core]"
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address."),
    click.option(
        "--cache-dir",
        type=FOLDER,
        metavar="DIR",
        help="Where finished runs and compiled kernels are kept.  [default: the user's cache]",
    ),
    click.option("--no-cache", is_flag=True, help="Neither use nor keep finished runs."),
)


text_or_json = click.option("--format", "output_format", type=click.Choice(["text", "json"]), default="text")
