import compileall
import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from tests.benchmarks.measure import RELIA, ROOT, Figure, side_by_side
from tests.examples import STUDIES


def call(*arguments, **options):
    subprocess.run(list(map(str, arguments)), check=True, capture_output=True, **options)


def over(name, seconds, base, at_most):
    return Figure(name, seconds / base, at_most=at_most, detail=f"{seconds:.3g} s against {base:.3g} s")


def short_commands():
    # As an install does, and as the dependencies have been.
    compileall.compile_dir(ROOT / "relia_cli", quiet=1)
    (imports, _), (helping, _), (validating, _) = side_by_side(
        partial(call, sys.executable, "-c", "import click, pydantic, yaml, rich.console, numpy"),
        partial(call, RELIA, "--help"),
        partial(call, RELIA, "validate", STUDIES / "ouiqui.yaml"),
        repeats=5,
    )
    yield over("relia --help over importing its dependencies", helping, imports, 2)
    yield over("relia validate over importing its dependencies", validating, imports, 4)


def small_studies():
    (levee, _), (forecast, _) = side_by_side(
        *(
            partial(call, RELIA, "run", STUDIES / f"{name}.yaml", "--format", "json")
            for name in ("levee", "dahuofang")
        ),
        repeats=5,
    )
    yield over("Dahuofang over the levee, whole command", forecast, levee, 1.5)


def install(folder):
    """As pip leaves it: with Python's bytecode, and no kernel."""
    shutil.copytree(ROOT / "relia_cli", folder / "relia_cli", ignore=shutil.ignore_patterns("__pycache__"))
    compileall.compile_dir(folder, quiet=1)
    return folder


def first_runs(title, name, here, elsewhere):
    cache = here.parent / f"{name}-cache"

    def run(site, *options, is_new=False):
        for kernel in list(site.rglob("*.kernel")) if is_new else ():
            kernel.unlink()
        variables = os.environ | {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(site), "NUMBA_CACHE_DIR": ""}
        study = STUDIES / f"{name}.yaml"
        call(sys.executable, "-m", "relia_cli", "run", study, *options, cwd=here.parent, env=variables)

    (first, _), (later, _), (restored, _) = side_by_side(
        partial(run, here, is_new=True),
        partial(run, here, "--cache-dir", cache),
        partial(run, elsewhere, "--cache-dir", cache, is_new=True),
    )
    yield over(f"{title}: the first run after an install over a later one", first, later, 3)
    yield over("  the same in a new install, with only --cache-dir restored", restored, later, 1.3)


def run():
    yield from short_commands()
    yield from small_studies()
    with tempfile.TemporaryDirectory() as folder:
        sites = [install(Path(folder, name)) for name in ("here", "elsewhere")]
        yield from first_runs("Ouiqui", "ouiqui", *sites)
        yield from first_runs("Coal River", "coal-river", *sites)
