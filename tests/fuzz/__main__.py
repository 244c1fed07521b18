"""`make fuzz`, or `python -m tests.fuzz [--seconds N] [TARGET...]`. An input that fails is saved here."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

NAMES = ("study", "formula", "units", "table")


def fuzz(name, seconds):
    import atheris

    # The readers alone: numba cannot compile a function that is instrumented.
    with atheris.instrument_imports(include=["relia_cli"]):
        import relia_cli.probability.formula
        import relia_cli.study.context
        import relia_cli.study.validation
        import relia_cli.tables.description  # noqa: F401
    from tests.fuzz.targets import SEEDS, TARGETS

    with tempfile.TemporaryDirectory() as corpus:
        for index, seed in enumerate(SEEDS[TARGETS[name]]):
            Path(corpus, str(index)).write_bytes(seed.encode())
        options = [f"-max_total_time={seconds}", "-timeout=10", "-verbosity=0", "-print_final_stats=1"]
        atheris.Setup([name, corpus, *options, f"-artifact_prefix=fuzz-{name}-"], TARGETS[name])
        atheris.Fuzz()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=", ".join(NAMES))
    parser.add_argument("--seconds", type=int, default=30, help="for each target")
    arguments = parser.parse_args()
    if len(arguments.targets) == 1:
        return fuzz(arguments.targets[0], arguments.seconds)
    # libFuzzer ends the process that it runs in.
    command = [sys.executable, "-m", "tests.fuzz", "--seconds", str(arguments.seconds)]
    codes = {name: subprocess.run([*command, name]).returncode for name in arguments.targets or NAMES}
    print(", ".join(f"{name}: {'FAILED' if code else 'held'}" for name, code in codes.items()))
    return int(any(codes.values()))


if __name__ == "__main__":
    sys.exit(main())
