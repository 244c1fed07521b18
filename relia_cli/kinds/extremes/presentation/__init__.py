"""The sentences, tables and figures of a frequency analysis."""

from relia_cli.kinds.common.frequency import remarks
from relia_cli.kinds.extremes.analysis import Analysis, Charts
from relia_cli.kinds.extremes.presentation.figures import draw
from relia_cli.kinds.extremes.presentation.method import limits, method
from relia_cli.kinds.extremes.presentation.summary import summarise
from relia_cli.result import Findings
from relia_cli.typed import keys_of


def present(analysis: Analysis, charts: Charts | None, confidence: float) -> Findings:
    found = Findings(results=keys_of(analysis), method=method(analysis), limits=limits(analysis))
    found.extend(summarise(analysis, confidence))
    found.extend(remarks(analysis))
    if charts:
        found.extend(draw(analysis, charts, confidence))
    return found
