"""The HTML report. Nothing here imports matplotlib or jinja2 until a report is asked for."""

from relia_cli.errors import import_extra
from relia_cli.result import Result

PAGE = "report.html"


def require_extra() -> None:
    for module in ("matplotlib", "jinja2"):
        import_extra(module, "plot", "an HTML report")


def report_files(result: Result) -> dict[str, list[bytes]]:
    """One self-contained page, and each figure as SVG and PNG."""
    from relia_cli.report.html.drawing import draw
    from relia_cli.report.html.page import render

    drawings = [draw(figure, result.tables) for figure in result.figures]
    files = {
        f"{item.figure.name}.{ending}": [content]
        for item in drawings
        for ending, content in (("svg", item.svg), ("png", item.png))
    }
    return files | {PAGE: [render(result, drawings).encode()]}
