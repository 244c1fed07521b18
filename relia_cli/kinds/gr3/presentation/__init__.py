"""The sentences, tables and figures of a runoff study."""

from relia_cli.display import Labels
from relia_cli.kinds.common.weather import describe_weather
from relia_cli.kinds.gr3.analysis import Gr3Results
from relia_cli.kinds.gr3.analysis.continuous import ContinuousRun
from relia_cli.kinds.gr3.presentation.continuous import present_floods, present_run
from relia_cli.kinds.gr3.presentation.fit import describe_fit
from relia_cli.kinds.gr3.presentation.reliability import present_test
from relia_cli.kinds.gr3.spec import Gr3Study, RunoffSpec
from relia_cli.result import Findings
from relia_cli.typed import keys_of


def present(spec: RunoffSpec, results: Gr3Results, confidence: float, labels: Labels) -> Findings:
    found, run = Findings(results=keys_of(results)), results.run
    found.extend(describe_fit(spec.model, run.fit, labels))
    if isinstance(run, ContinuousRun):
        if results.synthetic:
            found.extend(present_floods(spec, results.synthetic, run, confidence, labels))
        found.extend(present_run(spec.model, run, labels))
    elif isinstance(spec, Gr3Study):
        found.extend(present_test(spec, run, labels))
    found.extend(describe_weather(results.weather))
    return found
