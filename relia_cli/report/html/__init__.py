"""The HTML report. Nothing here imports matplotlib or jinja2 until a report is asked for."""

from relia_cli.errors import import_extra
from relia_cli.host.folders import away_from_here
from relia_cli.result import Result

PAGE = "report.html"


def require_extra() -> None:
    for module in ("matplotlib", "jinja2"):
        with away_from_here("matplotlibrc"):
            import_extra(module, "plot", "an HTML report")


def report_files(result: Result) -> dict[str, list[bytes]]:
    """One self-contained page, and each figure as SVG and PNG."""
    require_extra()
    import matplotlib

    from relia_cli.report.html.drawing import draw_all
    from relia_cli.report.html.page import render

    # No matplotlibrc, wherever it lies, has a say: one line of it would start LaTeX.
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        drawings = draw_all(result.figures, result.tables, result.labels)
    files = {
        f"{item.figure.name}.{ending}": [content]
        for item in drawings
        for ending, content in (("svg", item.svg), ("png", item.png))
    }
    return files | {PAGE: [render(result, drawings).encode()]}
