"""The `relia` command. Commands import what they need when they run, so that start-up stays short."""

import gc
import io
import os
import signal
import sys
import traceback
from typing import NoReturn

import click

from relia_cli import __version__
from relia_cli.cli import solving, tools
from relia_cli.cli.messages import report_error, say

_EXAMPLE = """\b
Example:
  relia init ouiqui
  relia run ouiqui.yaml

Exit codes: 0 done; 1 a check is false, an answer is in doubt under --strict, or compared results differ;
2 the study, data or call is wrong; 3 a computation failed; 130 interrupted.
"""


@click.group(
    epilog=_EXAMPLE, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, message="relia %(version)s")
def relia() -> None:
    """Flood-risk studies from a YAML file."""


for _command in (*solving.COMMANDS, *tools.COMMANDS):
    relia.add_command(_command)


def main() -> NoReturn:
    # The engine has its own workers. Threads inside linear algebra would fight them, and make sums depend on
    # the cores.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # A cancelled CI job or a closed terminal then cleans up as an interrupt does. nohup still holds.
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    # Imports make many objects and no garbage, so collecting less often shortens start-up.
    gc.set_threshold(500_000)
    code = invoke(sys.argv[1:])
    # Python would search all that was imported for garbage, several times over, just before it exits.
    # Only a user's own code may need that, to close its files.
    if "--allow-exec" not in sys.argv:
        gc.freeze()
    sys.exit(code)


def invoke(arguments: list[str]) -> int:
    """Run a command line, and give its exit code."""
    try:
        code: int | None = relia.main(arguments, "relia", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        return 2
    except (click.Abort, KeyboardInterrupt):
        say("interrupted")
        return 130
    except Exception as error:
        if "--debug" in arguments:
            traceback.print_exc()
        return report_error(error)
    return code or 0
