"""`relia schema`."""

import json

import click

from relia_cli.cli.messages import emit
from relia_cli.cli.options import debug_option, example
from relia_cli.kinds import KINDS


@click.command(epilog=example("relia schema breach > breach.schema.json", "relia schema breach --results"))
@click.argument("kind", required=False, type=click.Choice(list(KINDS)), metavar="[KIND]")
@click.option("--results", is_flag=True, help="Describe result.json instead of the study.")
@click.option("--format", "output_format", type=click.Choice(["json", "markdown"]), default="json")
@debug_option
def schema(kind: str | None, results: bool, output_format: str, debug: bool) -> None:
    """Print the JSON Schema of studies, for completion in editors, or of their results."""
    from relia_cli.runner.reference import reference_page
    from relia_cli.runner.result_reference import result_reference_page
    from relia_cli.runner.result_schema import document_schema
    from relia_cli.runner.schema import study_schema

    if output_format == "markdown":
        emit([(result_reference_page if results else reference_page)(kind)])
    else:
        emit([json.dumps((document_schema if results else study_schema)(kind), indent=2) + "\n"])
