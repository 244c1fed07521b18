"""A chain's own keys under `results`."""

from dataclasses import dataclass

from relia_cli.kinds.gr3.analysis import Gr3Results
from relia_cli.typed import optional


@dataclass(frozen=True)
class CustomResults:
    sources: dict[str, Gr3Results] | None = optional()
    """The results of each `gr3` step, by its name."""
