"""`relia inspect`."""

import json
from pathlib import Path

import click

from relia_cli.cli.messages import emit, emit_grid, tell
from relia_cli.cli.options import FILE, debug_option, example, text_or_json


@click.command(
    epilog=example("relia inspect levels.csv", "relia inspect levels.csv --set date_order=day_first")
)
@click.argument("file", type=FILE)
@text_or_json
@click.option(
    "--set", "settings", multiple=True, metavar="KEY=VALUE", help="A key of a table, such as decimal=comma."
)
@debug_option
def inspect(file: str, output_format: str, settings: tuple[str, ...], debug: bool) -> None:
    """Show how a data file is read."""
    from relia_cli.cli.inputs import read_argument
    from relia_cli.study.context import Context, FileSpec
    from relia_cli.study.overrides import parse_assignment
    from relia_cli.study.validation import validate
    from relia_cli.tables.description import describe

    name, content = read_argument(file)
    spec = validate(
        FileSpec, {key[-1]: value for key, value in map(parse_assignment, settings)} | {"file": name}
    )
    found = describe(Context(Path(), supplied={name: content}).table(spec))
    if output_format == "json":
        emit([json.dumps(found, indent=2) + "\n"])
    else:
        dialect = ", ".join(
            f"{key} {value or 'none'}".replace("_", " ") for key, value in found["dialect"].items()
        )
        rows = [
            ["" if cell is None else str(cell)[:40] for cell in column.values()]
            for column in found["columns"]
        ]
        emit_grid(f"{name}: {found['rows']:,} rows; {dialect}", ["name", "type", "count", "min", "max"], rows)
    for warning in found["warnings"]:
        tell("warning", warning)
