import sys

from tests.benchmarks.measure import RELIA, Figure, command
from tests.examples import STUDIES


def run():
    imports, _ = command(
        sys.executable, "-c", "import click, pydantic, yaml, rich.console, numpy", repeats=10
    )
    for arguments, target in ((["--help"], 2), (["validate", STUDIES / "ouiqui.yaml"], 4)):
        seconds, _ = command(RELIA, *arguments, repeats=10)
        yield Figure(
            f"relia {arguments[0]} over importing its dependencies",
            seconds / imports,
            at_most=target,
            detail=f"{seconds:.3g} s against {imports:.3g} s",
        )
