from functools import partial
from itertools import pairwise

import numpy as np

from relia_cli.engine.workers import Resources
from relia_cli.errors import Problems
from relia_cli.kinds import Solve
from relia_cli.kinds.acb import breakdown, verdict
from relia_cli.kinds.acb.build import build_model
from relia_cli.kinds.acb.model import AcbModel
from relia_cli.kinds.acb.spec import AcbStudy
from relia_cli.model import Samples
from relia_cli.questions.inquiry import Inquiry
from relia_cli.result import Findings
from relia_cli.study.context import Context
from relia_cli.study.faults import refuse
from relia_cli.study.guard import Guarded

STUDY = AcbStudy


def prepare(study: AcbStudy, context: Context) -> Solve:
    inquiry = Inquiry.prepare(study, context, partial(build_model, study))
    model, nominal = inquiry.model.model, inquiry.subject.joint.nominal
    refuse(model.faults(nominal))
    _refuse_falling_damage(model, nominal)
    return partial(_solve, inquiry)


def _refuse_falling_damage(model: AcbModel, nominal: Samples) -> None:
    problems = Problems()
    for zone in (zone for zones in model.zones.values() for zone in zones if zone.has_return_periods):
        given = [
            (index, zone.floods[index].spec.damage)
            for index in np.argsort(zone.frequencies(nominal)[0]).tolist()
        ]
        damages = [(index, float(damage(nominal)[0])) for index, damage in given if damage]
        for (_, before), (index, after) in pairwise(damages):
            if after < before:
                message = f"the damage falls from {before:g} to {after:g} as the flood gets rarer"
                problems.add(
                    message, "Check the damages and the return periods.", key=(*zone.key, "floods", index)
                )
    problems.raise_any()


def _solve(inquiry: Inquiry[Guarded[AcbModel]], resources: Resources) -> Findings:
    model, answers = inquiry.model.model, inquiry.answer(resources)
    lead = verdict.judge(model, answers)
    details = breakdown.at_nominal(model, answers.nominal)
    lead.tables |= details.tables
    findings = answers.findings(lead)
    findings.extend(details)
    if "options" in lead.results:
        # The verdict has its own, with the line between loss and gain.
        findings.figures = [figure for figure in findings.figures if figure.name != "distribution"]
    return findings
