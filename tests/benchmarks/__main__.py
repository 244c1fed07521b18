"""`make bench`: every figure is a ratio to a peer in the same run, after a check that
both computed the same thing.
"""

import importlib
import os
import sys
import traceback
from pathlib import Path

# As the command line does, before NumPy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# A topic is a module with a function `run`.
TOPICS = sorted(
    path.stem for path in Path(__file__).parent.glob("[a-z]*.py") if "\ndef run(" in path.read_text()
)


def main(topics):
    missed = 0
    for topic in topics or TOPICS:
        print(f"\n{topic}", flush=True)
        try:
            for figure in importlib.import_module(f"tests.benchmarks.{topic}").run():
                print(figure, flush=True)
                missed += not figure.is_met
        except Exception:
            # One broken topic counts as a miss, and does not cost the others their run.
            traceback.print_exc()
            missed += 1
    print(f"\n{missed} target(s) missed")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
