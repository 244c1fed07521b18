"""`relia schema`."""

import json

import click

from relia_cli.cli.messages import emit
from relia_cli.cli.options import debug_option, example
from relia_cli.kinds import KINDS


@click.command(epilog=example("relia schema breach > breach.schema.json"))
@click.argument("kind", required=False, type=click.Choice(list(KINDS)), metavar="[KIND]")
@click.option("--format", "output_format", type=click.Choice(["json", "markdown"]), default="json")
@debug_option
def schema(kind: str | None, output_format: str, debug: bool) -> None:
    """Print the JSON Schema of studies, for completion in editors."""
    from relia_cli.runner.reference import reference_page
    from relia_cli.runner.schema import study_schema

    emit(
        [
            reference_page(kind)
            if output_format == "markdown"
            else json.dumps(study_schema(kind), indent=2) + "\n"
        ]
    )
