"""What a kind gets back from the questions of a study."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from relia_cli.engine.experiment import Experiment, Runs
from relia_cli.figures import Figure
from relia_cli.model import Samples
from relia_cli.result import Findings

if TYPE_CHECKING:
    from relia_cli.questions.exceedance.analysis.results import Exceedance
    from relia_cli.questions.reliability.analysis.results import Reliability
    from relia_cli.questions.sensitivity.analysis import Sensitivity
    from relia_cli.questions.uncertainty.analysis.results import Uncertainty


@dataclass(frozen=True)
class Answers:
    """An analysis is None where its question was not asked, or could not be answered."""

    experiment: Experiment
    nominal: Runs
    events: dict[str, Samples]
    """All the variables, one sample each, of "nominal" and then of each design event: "100 years"."""
    by_question: dict[str, Findings]
    nominal_findings: Findings
    reliability: "Reliability | None" = None
    exceedance: "Exceedance | None" = None
    uncertainty: "Uncertainty | None" = None
    sensitivity: "Sensitivity | None" = None

    @property
    def samples(self) -> Runs | None:
        """The samples of `uncertainty`."""
        return self.uncertainty.runs if self.uncertainty else None

    def figure(self, name: str) -> Figure | None:
        """A question's figure, such as "return_levels", for a kind to build its own version on."""
        figures = (figure for part in self.by_question.values() for figure in part.figures)
        return next((figure for figure in figures if figure.name == name), None)

    def findings(self, lead: Findings | None = None, rest: Findings | None = None) -> Findings:
        """The kind's own `lead`, the answers, the nominal run, and the kind's `rest`.

        A figure of the kind takes the place of a question's figure of the same name.
        """
        lead, rest = lead or Findings(), rest or Findings()
        own = {figure.name for figure in (*lead.figures, *rest.figures)}
        answers = [
            replace(part, figures=[figure for figure in part.figures if figure.name not in own])
            for part in self.by_question.values()
        ]
        # The table of the spread shows the nominal run already.
        nominal = replace(self.nominal_findings, summary=[]) if self.samples else self.nominal_findings
        findings = Findings(results={"nominal": {}})
        for part in (lead, *answers, nominal, rest):
            findings.extend(part)
        return findings
