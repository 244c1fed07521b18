from functools import partial

from relia_cli.engine.workers import Resources
from relia_cli.kinds import Solve
from relia_cli.kinds.acb import verdict
from relia_cli.kinds.acb.analysis import analyse
from relia_cli.kinds.acb.build import build_model, check_nominal
from relia_cli.kinds.acb.model import AcbModel
from relia_cli.kinds.acb.presentation.assets import show_assets
from relia_cli.kinds.acb.presentation.breakdown import describe, show_floods
from relia_cli.kinds.acb.spec import AcbStudy
from relia_cli.questions.inquiry import Inquiry
from relia_cli.result import Findings
from relia_cli.study.context import Context
from relia_cli.study.guard import Guarded
from relia_cli.typed import keys_of

STUDY = AcbStudy


def prepare(study: AcbStudy, context: Context) -> Solve:
    inquiry = Inquiry.prepare(study, context, partial(build_model, study))
    model, nominal = inquiry.model.model, inquiry.subject.joint.nominal
    check_nominal(model, nominal)
    return partial(_solve, inquiry)


def _solve(inquiry: Inquiry[Guarded[AcbModel]], resources: Resources) -> Findings:
    model, answers = inquiry.model.model, inquiry.answer(resources)
    lead = verdict.judge(model, answers)
    results, labels = analyse(model, answers), inquiry.subject.labels
    details = describe(model, results.breakdown, labels)
    details.results = keys_of(results)
    show_floods(details, results.breakdown.floods, model.spec.currency, labels)
    if results.assets:
        show_assets(details, results.assets, None, model.spec.currency, labels)
    lead.tables |= details.tables
    findings = answers.findings(lead)
    findings.extend(details)
    if "options" in lead.results:
        # The verdict has its own, with the line between loss and gain.
        findings.figures = [figure for figure in findings.figures if figure.name != "distribution"]
    return findings
