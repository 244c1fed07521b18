"""The frequency analysis of a record."""

from typing import Any

from relia_cli.kinds.extremes.analysis.charts import Charts, chart
from relia_cli.kinds.extremes.analysis.frequency import fit_record, result_names
from relia_cli.kinds.extremes.analysis.results import Analysis, LawFit, ReturnLevel

__all__ = ["Analysis", "Charts", "LawFit", "ReturnLevel", "chart", "fit_record", "result_names"]


def analyse(*arguments: Any) -> Any:
    """For the lake's solver, until it calls `fit_record`."""
    from relia_cli.kinds.common.frequency import remarks
    from relia_cli.result import plain

    analysis = fit_record(*arguments)
    findings = remarks(analysis)
    findings.results = plain(analysis)
    findings.warnings += [doubt.text for doubt in findings.doubts]
    object.__setattr__(analysis, "findings", findings)
    return analysis
