"""What a funder asks, in order: what is best, how sure is that, what would turn it, what to study?"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from relia_cli.display import Labels, capitalised, digits_to_tell, number, percent, span, unit_of
from relia_cli.kinds.acb.analysis.information import Information
from relia_cli.kinds.acb.analysis.options import Chances, Decision, Option
from relia_cli.kinds.acb.analysis.switching import Overtaking, SwitchingValue
from relia_cli.kinds.acb.model import AcbModel, npv_of, prefix_of

_NAMED = 3
NEGLIGIBLE_WORTH = 1e-3
"""The share of the worth of all information below which an input's is told as nothing."""


@dataclass(frozen=True)
class Verdict:
    model: AcbModel
    decision: Decision
    nominal: Mapping[str, float]
    labels: Labels

    @property
    def title(self) -> str:
        return self.model.titles[self.decision.leader]

    def money(self, amount: float | None, digits: int = 4) -> str:
        return number(amount, self.model.spec.currency, digits)

    def best(self) -> str:
        leader, npvs, pays = self.decision.leader, self.decision.npvs, self.decision.best_option is not None
        has = f"a {self.decision.basis} net present value (NPV) of {self.money(npvs[leader])}"
        if len(npvs) == 1:
            text = (
                f"{capitalised(self.title)} pays, with {has}."
                if pays
                else f"Doing nothing is best: {self.title} does not pay, with {has}."
            )
        elif pays:
            text = f"The best option is {self.title}: it pays, with {has}."
        else:
            text = (
                f"Doing nothing is best: even the option that loses least, {self.title}, does not pay, with "
                f"{has}."
            )
        if ((npv := self.nominal[npv_of(leader)]) > 0) != pays:
            text += f" The nominal NPV has the other sign, at {self.money(npv)}."
        first = max(npvs, key=lambda name: self.nominal[npv_of(name)])
        if self.nominal[npv_of(first)] > max(npv, 0):
            text += f" The nominal inputs alone would favour {self.model.titles[first]}."
        return text

    def workings(self) -> str:
        prefix = prefix_of(self.decision.leader)
        avoided, ratio = (self.nominal[prefix + name] for name in ("avoided_damage", "benefit_cost_ratio"))
        payback, whole = (
            self.nominal.get(f"{prefix}payback_years", math.inf),
            self.nominal["annual_damage_reference"],
        )
        change = f"avoids {self.money(avoided)} of" if avoided >= 0 else f"adds {self.money(-avoided)} to"
        text = f"At the nominal inputs it {change} a mean annual damage of {self.money(whole)}"
        if math.isfinite(ratio):
            text += f", with a benefit-cost ratio of {number(ratio, digits=3)}"
        if math.isfinite(payback):
            is_lost = self.nominal[npv_of(self.decision.leader)] < 0
            text += f", and pays back in year {payback:g}" + ", only to fall into loss later" * is_lost
        text += "."
        if (without := self.nominal.get("people_flooded_reference")) is not None:
            left, before = (
                number(own, digits=3) for own in (self.nominal[f"{prefix}people_flooded_project"], without)
            )
            verb, change = ("leaves", "at") if left == before else ("takes", f"from {before} to")
            text += f" It {verb} the mean number of people flooded a year {change} {left}."
        return text

    def how_sure(self, chances: Chances) -> str:
        interval = " to ".join(map(percent, chances.loss_probability_interval))
        text = (
            f"The chance of a loss is {percent(chances.loss_probability)} ({interval}), and the NPV lies "
            f"from {span(chances.central_npvs, self.model.spec.currency)} in nine samples of ten."
        )
        if len(self.decision.npvs) > 1:
            text += (
                f" It is best in {percent(chances.best_and_pays_probability)} of the "
                f"samples, and doing nothing in {percent(self.decision.none_pays_probability)}."
            )
        if self.decision.is_close:
            text += " The two best options are too close to rank with this many samples."
        return text

    def what_turns_it(self, option: Option, overtakings: Sequence[Overtaking]) -> str:
        turn = "turn to a loss" if option.npv >= 0 else "turn to a gain"
        rows = [row for row in option.switching_values if row.value is not None]
        ways = [self._way(row) for row in rows if row.chance][:_NAMED] or list(map(self._way, rows[:1]))
        ratio = self.nominal[f"{prefix_of(self.decision.leader)}benefit_cost_ratio"]
        if len(ways) < _NAMED and 0 < ratio < math.inf:
            change = f"{percent(abs(ratio - 1))} {'higher' if ratio >= 1 else 'lower'}"
            ways.append(f"all costs {change if ratio < 2 else f'{number(ratio, digits=3)} times as high'}")
        text = (
            f"The nominal NPV would {turn} with {', or with '.join(ways)}."
            if ways
            else "No uncertain input alone would turn the verdict."
        )
        if option.internal_rate is not None:
            text += f" It is 0 at a discount rate of {percent(option.internal_rate)}, its internal rate."
        if overtakings:
            (rival, way), *others = (
                (self.model.titles[own.rival], self._way(own.at)) for own in overtakings[:_NAMED]
            )
            text += f" {capitalised(rival)} would take the lead with {way}"
            text += "".join(f", or {f'{name} ' * (name != rival)}with {own}" for name, own in others) + "."
        return text

    def _way(self, row: SwitchingValue) -> str:
        value = values_of(row, self.labels)[1]
        side = "above" if (row.value or 0) > row.nominal else "below"
        return f"{self.labels(row.input)} {side} {value} ({chance_of(row, 'a chance of ')})"

    def what_to_study(self, information: Information, is_asked: bool) -> str:
        if not information.all:
            return (
                f"Further study is worth {self.money(0)} as far as the samples show, since none changes the "
                f"choice; more samples might show up to {self.money(information.all_interval[1], 2)}."
            )
        text = (
            f"Further study is worth at most {self.money(information.all, 3)}, the gain from knowing every "
            "input before choosing."
        )
        worth = [
            f"{self.labels(name)}, worth {self.money(value, 3)}"
            for name, value in information.inputs.items()
            if value > NEGLIGIBLE_WORTH * information.all
        ]
        if not is_asked:
            return f"{text} Ask for the value of information to see which input to study first."
        if not worth:
            return f"{text} The samples show no input that would change the choice alone."
        return f"{text} Study first: {'; then '.join(worth[:_NAMED])}."


def values_of(row: SwitchingValue, labels: Labels) -> list[str]:
    """The nominal value and the switching value, with enough digits to tell them apart."""
    unit, values = labels.units.get(row.input) or unit_of(row.input), (row.nominal, row.value)
    return [number(value, unit, max(digits_to_tell(values) - 1, 4)) for value in values]


def chance_of(row: SwitchingValue, lead: str = "") -> str:
    if not row.chance:
        return "outside its range"
    return lead + (percent(row.chance) if row.chance >= 1e-5 else "under 0.001%")
