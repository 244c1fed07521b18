"""From the keys of a runoff study to its record, and the stretches of it that are scored."""

from dataclasses import dataclass

from relia_cli.doubts import Doubt
from relia_cli.hydrology.runoff.models import RunoffModel
from relia_cli.kinds.gr3.build.floods import Stretch, find_floods, find_periods
from relia_cli.kinds.gr3.build.record import Record, read_record
from relia_cli.kinds.gr3.spec import Gr3Study
from relia_cli.study.context import Context

_OF_FLOODS = ("warm_up_d", "gradient_step", "covariance", "valid_nse")


@dataclass(frozen=True)
class Catchment:
    model: RunoffModel
    record: Record
    stretches: list[Stretch]
    """The floods, or the periods of a continuous run."""


def build_catchment(study: Gr3Study, context: Context) -> Catchment:
    record = read_record(study, context)
    model = RunoffModel.named(study.model, record.step_h, study.direct_share)
    context.doubts += _unused_keys(study) + unusual_parameters(model, study.parameters or {})
    if study.is_continuous:
        return Catchment(model, record, find_periods(study.periods, record, context))
    return Catchment(model, record, find_floods(study, record, len(model.parameters), context))


def unusual_parameters(model: RunoffModel, given: dict[str, float]) -> list[Doubt]:
    """Those well outside the range in which a calibration searches."""
    return [
        Doubt(
            "unusual_value",
            f"A value of {value:g} for parameters.{item.name} lies far outside its usual range, "
            f"{item.lowest:g} to {item.highest:g}. Check its unit.",
        )
        for item in model.parameters
        if (value := given.get(item.name)) is not None
        and not item.lowest * (0.1 if item.is_logarithmic else 5) <= value <= 5 * item.highest
    ]


def _unused_keys(study: Gr3Study) -> list[Doubt]:
    reasons = dict.fromkeys(_OF_FLOODS if study.is_continuous else (), "this is a continuous run")
    if study.initial_soil_fill is not None:
        reasons["warm_up_d"] = "the soil's starting fill is given"
    if study.parameters:
        reasons["objective"] = "the parameters are given"
    return [
        Doubt("unused_input", f"A key has no effect, since {reason}. Remove {name}.")
        for name, reason in reasons.items()
        if getattr(study, name) != Gr3Study.model_fields[name].default
    ]
