import subprocess
import sys
import zipfile
from pathlib import Path

from tests.helpers import ROOT


def test_the_wheel_runs_its_own_examples_away_from_the_source():
    build = [
        sys.executable,
        "-m",
        "hatchling",
        "build",
        "--target",
        "wheel",
        "--directory",
        Path("dist").absolute(),
    ]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(Path("dist").glob("*.whl"))) as wheel:
        wheel.extractall("site")
    script = """
import sys
sys.path.insert(0, "site")
from relia_cli.cli import main
assert "/site/" in main.__file__
sys.exit(main.invoke(["init", "port-pirie"]) or main.invoke(["run", "port-pirie.yaml", "--html"]))
"""
    subprocess.run([sys.executable, "-c", script], check=True)
    assert Path("results/port-pirie/report.html").exists()
