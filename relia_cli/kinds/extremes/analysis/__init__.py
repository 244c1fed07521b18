"""The frequency analysis of a record."""

from relia_cli.kinds.extremes.analysis.charts import Charts, chart
from relia_cli.kinds.extremes.analysis.floods import Floods, floods_of
from relia_cli.kinds.extremes.analysis.frequency import fit_record, result_names
from relia_cli.kinds.extremes.analysis.results import Analysis, LawFit, Level, ReturnLevel

__all__ = [
    "Analysis",
    "Charts",
    "Floods",
    "LawFit",
    "Level",
    "ReturnLevel",
    "chart",
    "fit_record",
    "floods_of",
    "result_names",
]
