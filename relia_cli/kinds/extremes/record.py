"""For the lake's solver, until it imports from `build`."""

from relia_cli.kinds.extremes.build import Record, read_record

__all__ = ["Record", "read_record"]
