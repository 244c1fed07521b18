"""From a table to the sample of extremes that is fitted."""

from relia_cli.kinds.extremes.build.reading import declare_work, read_maxima, read_record
from relia_cli.kinds.extremes.build.record import FEWEST_EXTREMES, ExcludedYear, Record, listed, yearly_record

__all__ = [
    "FEWEST_EXTREMES",
    "ExcludedYear",
    "Record",
    "declare_work",
    "listed",
    "read_maxima",
    "read_record",
    "yearly_record",
]
