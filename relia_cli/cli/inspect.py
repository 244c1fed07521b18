"""`relia inspect`."""

import json
from functools import partial
from pathlib import Path
from typing import Any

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
    """Show how a data file or a map is read."""
    found = _describe(file, settings)
    if output_format == "json":
        emit([json.dumps(found, indent=2) + "\n"])
    for part in [*found.get("layers", ())] or [found]:
        if output_format != "json":
            _show(part)
        for warning in part["warnings"]:
            tell("warning", warning)


def _describe(file: str, settings: tuple[str, ...]) -> dict[str, Any]:
    from relia_cli.cli.inputs import read_argument
    from relia_cli.study.context import Context, FileSpec
    from relia_cli.study.overrides import parse_assignment
    from relia_cli.study.validation import validate
    from relia_cli.tables.description import describe, describe_raster
    from relia_cli.tables.formats.layers import layers_of
    from relia_cli.tables.formats.signatures import format_of
    from relia_cli.tables.maps.raster import is_raster, side_files

    name, content = read_argument(file)
    keys: dict[Any, Any] = {}
    for key, value in map(parse_assignment, settings):
        is_nested = len(key) > 1 and key[-2] in ("units", "columns", "where")
        keys |= {key[-2]: keys.get(key[-2], {}) | {key[-1]: value}} if is_nested else {key[-1]: value}
    spec = validate(FileSpec, keys | {"file": name})
    context = partial(Context, Path(file).parent, supplied={name: content})
    if is_raster(content):
        return describe_raster(content, name, side_files(content, partial(context().beside, Path(file).name)))
    layers = layers_of(content) if format_of(content) == "SQLite" and not spec.layer else []
    if len(layers) < 2:
        return describe(context().table(spec))
    specs = [spec.model_copy(update={"layer": layer}) for layer in layers]
    return {"file": name, "layers": [describe(context().table(own)) for own in specs], "warnings": []}


def _show(found: dict[str, Any]) -> None:
    size = f"{found['width']:,} by {found['rows']:,} cells" if "bands" in found else f"{found['rows']:,} rows"
    facts = [f"{key.replace('_', ' ')} {value or 'none'}" for key, value in found["dialect"].items()]
    title = f"{found['file']}: {size}; {', '.join(facts)}"
    if "extent" in found:
        west, south, east, north = (f"{value:.10g}" for value in found["extent"])
        shapes = [f"{count:,} {name}" for name, count in found.get("geometry", {}).items()]
        shapes += ["cells of {:.6g} by {:.6g}".format(*found["cell_size"])] if "bands" in found else []
        title += f"; {', '.join(shapes)}; coordinate system {found['crs'] or 'not stated'}"
        title += f"; x from {west} to {east}, y from {south} to {north}"
    items = found.get("bands") or found["columns"]
    rows = [["" if cell is None else str(cell)[:40] for cell in item.values()] for item in items]
    emit_grid(title, [key.replace("_", " ") for key in (items or [{}])[0]], rows)
