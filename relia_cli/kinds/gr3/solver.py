from functools import partial

import numpy as np

from relia_cli.engine.workers import Resources
from relia_cli.errors import InputError, Problems
from relia_cli.hydrology.runoff.models import RunoffModel
from relia_cli.kinds import Solve
from relia_cli.kinds.gr3.floods import ROLES, Flood, find_floods
from relia_cli.kinds.gr3.record import Record, read_record
from relia_cli.kinds.gr3.spec import Gr3Study
from relia_cli.result import Findings
from relia_cli.study.context import Context

STUDY = Gr3Study
_SHORTEST_WARM_UP_D = 180


def prepare(study: Gr3Study, context: Context) -> Solve:
    record = read_record(study, context)
    model = RunoffModel.named(study.model, record.step_h, study.direct_share)
    spans = (
        _periods(study, record, context)
        if study.is_continuous
        else find_floods(study, record, len(model.parameters), context)
    )
    return partial(_solve, study, model, record, spans)


def _periods(study: Gr3Study, record: Record, context: Context) -> list[Flood]:
    problems, periods = Problems(), []
    for role in (role for role in ROLES if getattr(study.periods, role, None)):
        with problems.gather("periods", role):
            period = Flood(role, *record.span(getattr(study.periods, role)))
            flows = record.flow[period.steps]
            if len(np.unique(flows[~np.isnan(flows)])) < 5:
                raise InputError("this period has too few observed flows that vary", "Choose another.")
            periods.append(period)
            if period.first < record.steps_in(_SHORTEST_WARM_UP_D):
                context.warnings.append(
                    f"The {role} period has little record before it as warm-up, "
                    "so its score suffers from the starting state."
                )
    problems.raise_any()
    if len(periods) == 2 and periods[0].first <= periods[1].last and periods[1].first <= periods[0].last:
        context.warnings.append(
            "The validation period overlaps the calibration period, so it is no independent test."
        )
    return periods


def _solve(
    study: Gr3Study, model: RunoffModel, record: Record, spans: list[Flood], resources: Resources
) -> Findings:
    from relia_cli.kinds.gr3 import continuous, reliability

    given = np.array([study.parameters[name] for name in model.names]) if study.parameters else None
    if study.is_continuous:
        return continuous.solve(study, model, record, spans, given)
    return reliability.solve(study, model, record, spans, given, resources)
