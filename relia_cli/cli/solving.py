"""The commands that take studies: `run`, one for each kind, and `validate`."""

from typing import Any

import click

from relia_cli.cli.options import FILE, Options, example, expand_patterns, run_options, study_options
from relia_cli.host.imports import defer_numpy_tools
from relia_cli.kinds import KINDS, Kind


@click.command(
    epilog=example(
        "relia run ouiqui.yaml --html",
        "cat ouiqui.yaml | relia run - --format json | jq .results.standard",
        "relia run ouiqui.yaml --sweep dam.height_m=10,12,14",
    )
)
@click.argument("studies", nargs=-1, type=FILE, metavar="STUDY...", callback=expand_patterns)
@run_options
def run(studies: tuple[str, ...], **options: Any) -> int:
    """Validate studies, solve them and report.

    A STUDY of - is read from standard input. Without one, the only study in this folder runs. Studies
    run in their order, and one may read a table from the results folder of an earlier one.
    """
    defer_numpy_tools()
    from relia_cli.cli.batch import run_all
    from relia_cli.cli.inputs import only_study_here

    return run_all(studies or (only_study_here(),), Options(**options))


def _kind_command(kind: Kind) -> click.Command:
    @click.command(
        kind.name,
        help=f"{kind.purpose}\n\nThe same as `run`, with the kind implied. "
        "With --set or --data no study file is needed.",
        short_help=kind.purpose,
        epilog=example(f"relia {kind.name} {kind.example}"),
    )
    @click.argument("study", required=False, type=FILE)
    @run_options
    def solve(study: str | None, **options: Any) -> int:
        defer_numpy_tools()
        from relia_cli.cli.batch import run_all

        return run_all((study,), Options(kind.name, **options))

    return solve


@click.command(epilog=example("relia validate studies/*.yaml"))
@click.argument("studies", nargs=-1, required=True, type=FILE, metavar="STUDY...", callback=expand_patterns)
@study_options
def validate(studies: tuple[str, ...], **options: Any) -> int:
    """Find every error in studies and their data, without solving.

    It also gives the number of model runs, and the doubts that are known before solving.
    """
    defer_numpy_tools()
    from relia_cli.cli.validation import validate_all

    return validate_all(studies, Options(**options))


COMMANDS = (run, *map(_kind_command, KINDS.values()), validate)
