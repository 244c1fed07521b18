"""The commands that solve nothing."""

import json
from pathlib import Path

import click
from click.shell_completion import get_completion_class

from relia_cli.cli.inspect import inspect
from relia_cli.cli.messages import emit, emit_grid, tell, tell_waiting
from relia_cli.cli.options import FOLDER, debug_option, example, text_or_json
from relia_cli.cli.schema import schema
from relia_cli.display import printable
from relia_cli.errors import InputError

_SHOWN_DIFFERENCES = 50


def _example_names(context: click.Context, parameter: click.Parameter, typed: str) -> list[str]:
    from relia_cli.runner.examples import list_examples

    return [name for name, _, _ in list_examples() if name.startswith(typed)]


@click.command(epilog=example("relia init ouiqui"))
@click.argument("name", required=False, shell_complete=_example_names)
@click.option(
    "--out", type=FOLDER, default=".", metavar="DIR", help="Folder to copy into.  [default: this one]"
)
@debug_option
def init(name: str | None, out: Path, debug: bool) -> None:
    """Copy a commented example with its data; without NAME, list them."""
    from relia_cli.runner.examples import copy_example, list_examples

    if name is None:
        emit_grid("Examples: copy one with `relia init NAME`", ["name", "kind", "title"], list_examples())
        return
    files = copy_example(name, out)
    emit(f"{printable(str(file))}\n" for file in files)
    tell(
        "next",
        f"relia run {files[0]}"
        + (" --allow-exec" if "--allow-exec" in files[0].read_text(encoding="utf-8") else ""),
    )


@click.command(epilog=example("relia report results/ouiqui"))
@click.argument("folder", type=click.Path(path_type=Path), metavar="DIR")
@debug_option
def report(folder: Path, debug: bool) -> None:
    """Write report.html from stored results, without solving again."""
    from relia_cli.report import html
    from relia_cli.report.formats import RESULT_FILE
    from relia_cli.report.store import file_hash, store
    from relia_cli.report.stored import read_result

    html.require_extra()
    # The folder is not held while the figures are drawn, so another run may replace it meanwhile.
    drawn = file_hash(file) if (file := folder / RESULT_FILE).is_file() else None
    store(folder, html.report_files(read_result(folder, tell_waiting)), beside=drawn, on_wait=tell_waiting)
    emit([f"{printable(str(folder / html.PAGE))}\n"])


@click.command(epilog=example("relia compare baseline/ouiqui results/ouiqui --within-intervals"))
@click.argument("first", type=click.Path(path_type=Path), metavar="A")
@click.argument("second", type=click.Path(path_type=Path), metavar="B")
@click.option(
    "--tolerance",
    type=click.FloatRange(0),
    default=1e-9,
    metavar="X",
    show_default=True,
    help="Relative change to allow; 0.01 is 1%.",
)
@click.option(
    "--absolute",
    type=click.FloatRange(0),
    default=0.0,
    metavar="X",
    help="Absolute change to allow, for values near 0.",
)
@click.option("--within-intervals", is_flag=True, help="Allow what sampling error explains.")
@click.option("--tables", is_flag=True, help="Compare the CSV tables too.")
@text_or_json
@debug_option
def compare(
    first: Path,
    second: Path,
    tolerance: float,
    absolute: float,
    within_intervals: bool,
    tables: bool,
    output_format: str,
    debug: bool,
) -> int:
    """Exit with 1 where results have moved between two runs.

    A and B are results folders, or their result.json.
    """
    from relia_cli.runner import compare as comparison
    from relia_cli.runner.sampling_error import Verdict

    allowed, beyond = comparison.Tolerance(tolerance, absolute), f"{tolerance:g} of their size"
    if within_intervals and tables:
        raise InputError("tables have no intervals", "Leave out --tables or --within-intervals.")
    if within_intervals:
        found, beyond = comparison.compare_within_intervals(first, second, allowed), "sampling error"
    else:
        found = {
            Verdict.MOVED: comparison.compare(first, second, allowed, tables=tables, on_wait=tell_waiting)
        }
    moved = found[Verdict.MOVED]
    if output_format == "json":
        listed = {verdict.value: [vars(item) for item in items] for verdict, items in found.items()}
        emit([json.dumps(listed, indent=2) + "\n"])
    elif moved:
        rows = [
            [item.path, json.dumps(item.first), json.dumps(item.second)]
            for item in moved[:_SHOWN_DIFFERENCES]
        ]
        emit_grid(f"{len(moved):,} values have moved by more than {beyond}", ["path", "A", "B"], rows)
    else:
        emit([f"The results agree within {beyond}.\n"])
    if output_format == "text" and (unjudged := found.get(Verdict.UNJUDGED)):
        tell(
            "note",
            f"{len(unjudged):,} values without an interval differ too, such as {unjudged[0].path}, "
            "and are not judged. --format json lists them.",
        )
    return 1 if moved else 0


@click.command(epilog=example('eval "$(relia completion bash)"'))
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script that turns on completion in a shell."""
    if script := get_completion_class(shell):
        emit([script(context.find_root().command, {}, "relia", "_RELIA_COMPLETE").source() + "\n"])


COMMANDS = (init, schema, inspect, report, compare, completion)
