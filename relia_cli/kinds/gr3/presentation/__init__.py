"""The sentences, tables and figures of a runoff study."""

from relia_cli.display import Labels
from relia_cli.kinds.gr3.analysis import Gr3Results
from relia_cli.kinds.gr3.analysis.reliability import FloodTest
from relia_cli.kinds.gr3.presentation.continuous import present_run
from relia_cli.kinds.gr3.presentation.fit import describe_fit
from relia_cli.kinds.gr3.presentation.reliability import present_test
from relia_cli.kinds.gr3.spec import Gr3Study
from relia_cli.result import Findings
from relia_cli.typed import keys_of


def present(study: Gr3Study, results: Gr3Results, labels: Labels) -> Findings:
    found, run = Findings(results=keys_of(results)), results.run
    found.extend(describe_fit(study.model, run.fit, labels))
    found.extend(
        present_test(study, run, labels)
        if isinstance(run, FloodTest)
        else present_run(study.model, run, labels)
    )
    return found
