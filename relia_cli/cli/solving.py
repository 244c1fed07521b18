"""`relia run`, and a subcommand for each kind."""

from typing import Any

import click

from relia_cli.cli.options import FILE, Options, example, run_options
from relia_cli.kinds import KINDS, Kind


@click.command(
    epilog=example(
        "relia run ouiqui.yaml --html",
        "cat ouiqui.yaml | relia run - --format json | jq .results.standard",
        "relia run ouiqui.yaml --sweep dam.height_m=10,12,14",
    )
)
@click.argument("studies", nargs=-1, type=FILE, metavar="STUDY...")
@run_options
def run(studies: tuple[str, ...], **options: Any) -> int:
    """Validate studies, solve them and report.

    A STUDY of - is read from standard input. Without one, the only study in this folder runs.
    """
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
        from relia_cli.cli.batch import run_all

        return run_all((study,), Options(kind.name, **options))

    return solve


KIND_COMMANDS = [_kind_command(kind) for kind in KINDS.values()]
