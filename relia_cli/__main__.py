import sys
from pathlib import Path

if __name__ == "__main__":
    # `python -m` puts the current folder first, where a signal.py would stand in for Python's own.
    if not sys.flags.safe_path and Path(sys.path[0]) == Path.cwd() != Path(__file__).parents[1]:
        del sys.path[0]
    from relia_cli.cli.main import main

    main()
