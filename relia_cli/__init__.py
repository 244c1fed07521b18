"""Flood-risk studies from a YAML file."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from relia_cli.runner.run import run_study

__all__ = ["__version__", "run_study"]
__version__ = "1.1.0"


def __getattr__(name: str) -> Any:
    # Lazy, so that the numerics can be imported without pydantic or click.
    if name == "run_study":
        from relia_cli.runner.run import run_study

        return run_study
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
