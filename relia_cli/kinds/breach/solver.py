from functools import partial

from relia_cli.engine.workers import Resources
from relia_cli.kinds import Solve
from relia_cli.kinds.breach.build import build_model
from relia_cli.kinds.breach.model import BreachModel
from relia_cli.kinds.breach.model.faults import input_faults
from relia_cli.kinds.breach.spec import BreachStudy
from relia_cli.questions.inquiry import Inquiry
from relia_cli.result import Findings
from relia_cli.study.context import Context
from relia_cli.study.faults import refuse
from relia_cli.study.guard import Guarded

STUDY = BreachStudy


def prepare(study: BreachStudy, context: Context) -> Solve:
    inquiry = Inquiry.prepare(study, context, partial(build_model, study))
    model = inquiry.model.model
    refuse(input_faults(model.dams(inquiry.subject.joint.nominal)))
    return partial(_solve, study, inquiry)


def _solve(study: BreachStudy, inquiry: Inquiry[Guarded[BreachModel]], resources: Resources) -> Findings:
    from relia_cli.kinds.breach import classes, comparison, convergence, hindcast, hydrographs, standard

    model, answers = inquiry.model.model, inquiry.answer(resources)
    nominal, samples = answers.nominal, answers.samples
    standard_dams = standard.standard_dams(study.standard, model.dams(nominal.inputs))
    lead = standard.compare(study, model, standard_dams, nominal, samples)
    grouped = (
        classes.group(study.formation_classes, model, samples, study.confidence)
        if study.formation_classes and samples
        else None
    )
    if resources.wants_tables:
        lead.extend(
            hydrographs.tabulate(
                study, model, standard_dams, nominal, samples, grouped.representatives if grouped else {}
            )
        )
    if grouped:
        lead.extend(grouped.findings(lead.results["standard"]["peak_m3s"]))
    if study.reliability or study.exceedance:
        # Those answers come first, since they are what was asked.
        findings = answers.findings()
        findings.extend(lead)
    else:
        findings = answers.findings(lead)
    if study.convergence and study.uncertainty and samples:
        findings.extend(
            convergence.measure(study.convergence, study.uncertainty, model, answers.experiment, grouped)
        )
    findings.extend(comparison.compare(study, model, nominal, resources.wants_tables))
    if study.hindcast:
        findings.extend(hindcast.run())
    return findings
