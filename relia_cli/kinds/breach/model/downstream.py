"""The part of the model that lies below the dam."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from relia_cli.doubts import Doubt
from relia_cli.hydrology.breach.dams import Dams
from relia_cli.hydrology.breach.simulation import Outcomes, simulate, spilled_at_start
from relia_cli.kinds.breach.model.muskingum import route_quickly
from relia_cli.kinds.breach.model.valley import Site, fixes_the_losses, passages_of, valley_of
from relia_cli.kinds.breach.model.valley_review import of_quick_routing, of_tailwater, of_valley
from relia_cli.kinds.breach.spec.valley import LifeLossSpec
from relia_cli.model import FloatArray, Samples
from relia_cli.study.faults import Fault

Solved = tuple[dict[str, FloatArray], list[Fault]]


@dataclass(frozen=True)
class Downstream:
    sites: tuple[Site, ...]
    warning: LifeLossSpec
    is_quick: bool
    counts_only_lives: bool = False
    """Give no other output, and so route only where and as finely as that needs."""

    @property
    def labels(self) -> dict[str, str]:
        """Of its outputs."""
        labels = {name: label for site in self.sites for name, label in site.labels.items()}
        labels |= {"life_loss": "loss of life"} if any(site.spec.people for site in self.sites) else {}
        return {name: label for name, label in labels.items() if _is_loss(name) or not self.counts_only_lives}

    def only(self, names: Collection[str]) -> "Downstream | None":
        if not (wanted := self.labels.keys() & names):
            return None
        return replace(self, counts_only_lives=not self.is_quick and all(map(_is_loss, wanted)))

    def solve(self, dams: Dams, outcomes: Outcomes, inputs: Samples) -> Solved:
        if self.counts_only_lives and (losses := self._losses(dams, outcomes.start_s, inputs)):
            return losses, []
        if self.is_quick:
            passages = route_quickly(self.sites, dams, inputs)[0]
        else:
            waves = valley_of(self.sites, dams, outcomes.start_s, inputs).route()
            passages = passages_of(waves, self.sites, inputs)
        outputs = passages.outputs(self.sites, self.warning, inputs)
        return {name: outputs[name] for name in self.labels}, passages.faults

    def review(self, dams: Dams, event: Samples) -> Iterator[Doubt]:
        outcomes = simulate(dams)
        waves = valley_of(self.sites, dams, outcomes.start_s, event).route()
        yield from of_valley(self.sites, waves, spilled_at_start(dams)[0], event)
        yield from of_tailwater(dams, outcomes, waves)
        if self.is_quick:
            quick = route_quickly(self.sites, dams, event)[0]
            yield from of_quick_routing(self.sites, quick, passages_of(waves, self.sites, event))

    def _losses(self, dams: Dams, start_s: FloatArray, inputs: Samples) -> dict[str, FloatArray] | None:
        """None where a sample has a fault, which the full routing then tells."""
        losses = {name: np.zeros(inputs.size) for name in self.labels}
        if len(rows := np.flatnonzero(np.isfinite(start_s))):
            failed = inputs.take(rows)
            valley = valley_of(self.sites, dams.take(rows), start_s[rows], failed)
            waves = valley.route(fixes_the_losses(self.sites, self.warning, failed))
            if (passages := passages_of(waves, self.sites, failed)).faults:
                return None
            found = passages.outputs(self.sites, self.warning, failed)
            for name, column in losses.items():
                column[rows] = found[name]
        return losses


def _is_loss(name: str) -> bool:
    return name.endswith("life_loss")
