"""The numbers of a cost-benefit study, beyond those of its questions."""

from dataclasses import dataclass
from typing import Annotated

from relia_cli.display import number
from relia_cli.kinds.acb.analysis.breakdown import Breakdown, ZoneFloods, break_down
from relia_cli.kinds.acb.analysis.by_asset import ByAsset, TypeDamage, by_asset
from relia_cli.kinds.acb.model import AcbModel
from relia_cli.kinds.acb.model.inventory import Losses
from relia_cli.kinds.acb.spec.floods import TailChoice
from relia_cli.questions.answers import Answers
from relia_cli.typed import Among, internal, optional


@dataclass(frozen=True)
class AcbResults:
    tail_rules: dict[Annotated[str, Among("zone")], str]
    """The rule for floods rarer than the last, wherever floods have return periods."""
    damage_by_type: list[TypeDamage] | None = optional()
    """The annual damage to the assets of each type."""
    breakdown: Breakdown = internal()
    assets: ByAsset | None = internal()


def analyse(model: AcbModel, answers: Answers) -> AcbResults:
    losses = Losses(answers.nominal.inputs)
    breakdown = break_down(model, losses)
    assets = by_asset(model, model.sites, losses) if model.sites else None
    return AcbResults(
        {own.name: _rule(own) for own in breakdown.floods if own.tail is not None},
        damage_by_type=assets.by_type if assets else None,
        breakdown=breakdown,
        assets=assets,
    )


def _rule(floods: ZoneFloods) -> str:
    if isinstance(floods.tail, float):
        return f"a factor of {floods.tail:.4g}"
    return "uncertain" if isinstance(floods.tail, TailChoice) else str(floods.tail)
