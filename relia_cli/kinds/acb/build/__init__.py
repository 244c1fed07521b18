"""From the keys of a cost-benefit study to its model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, Key, Problems, key_text, under
from relia_cli.kinds.acb.build.holdings import Holdings, Members
from relia_cli.kinds.acb.build.inventory import read_holdings
from relia_cli.kinds.acb.model import AcbModel
from relia_cli.kinds.acb.model.inventory import Branch
from relia_cli.kinds.acb.model.zone import Flood, Zone
from relia_cli.kinds.acb.spec import AcbModelSpec, AcbStudy, ProjectSpec
from relia_cli.kinds.acb.spec.floods import DamageSpec, SituationSpec, TailChoice, ZoneSpec
from relia_cli.model import Samples
from relia_cli.probability.distributions import make_law
from relia_cli.questions.question import Subject
from relia_cli.study.faults import refuse
from relia_cli.study.guard import Guarded
from relia_cli.study.scope import Scope, check_names
from relia_cli.study.validation import as_written, value_at
from relia_cli.study.workload import Workload

_AMOUNTS = ("damage", "investment", "amount", "maintenance", "other_costs", "other_benefits")
_SECONDS_FOR_EACH_ASSET = 2e-10
_SECONDS_FOR_EACH_PROJECT = 2e-7


def build_model(unbound: AcbModelSpec, scope: Scope) -> Guarded[AcbModel]:
    earlier, context = set(scope.places), scope.context
    spec = scope.bind(unbound)
    inline = {name: place[len(scope.key) :] for name, place in scope.places.items() if name not in earlier}
    situations: dict[str, SituationSpec] = {"reference": spec.reference, **spec.projects}
    titles = {name: context.labels(name) for name in spec.alternatives} | {
        name: context.labels.given.get(name, f"the {name}") for name in ("reference", "project")
    }
    sites, holdings = read_holdings(spec, {name: _key_of(name) for name in spec.projects}, scope)
    builder, problems, zones = _Zones(scope), Problems(), {}
    for name, situation in situations.items():
        with problems.gather():
            given, key = (
                (situation, _key_of(name)) if situation.has_floods else (spec.reference, ("reference",))
            )
            zones[name] = list(builder.of(given, key, titles[name], holdings.get(name)))
    problems.raise_any()
    has_people = bool(holdings) and holdings["reference"].assets.people is not None
    model = AcbModel(spec, zones, titles, sites, has_people)
    context.doubts += [doubt for name in spec.projects for doubt in _unused(model, name, holdings)]
    context.doubts += _drawn_twice(unbound, inline, titles)
    waters = {water for zone in model.all_zones for water in zone.waters}
    if holdings and not waters:
        text = "The assets and curves are ignored, since every flood gives its damage."
        context.doubts.append(Doubt("unused_input", text))
    context.workload.seconds_per_run += _SECONDS_FOR_EACH_PROJECT * len(spec.projects) + sum(
        _SECONDS_FOR_EACH_ASSET * own.inventory.types.size for own in waters
    )
    context.labels.units |= {name: spec.currency for name, place in inline.items() if place[-1] in _AMOUNTS}
    return scope.guard(model)


def check_nominal(model: AcbModel, nominal: Samples) -> None:
    """Refuse what samples may stray into, but no study can mean."""
    refuse(model.faults(nominal))
    problems = Problems()
    for zone in (zone for zone in model.all_zones if zone.has_return_periods):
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


def check_requests(study: AcbStudy, subject: Subject, workload: Workload) -> None:
    if study.flood_sequences:
        workload.certain["flood_sequences.samples"] = study.flood_sequences.samples
    if study.value_of_information:
        with under("value_of_information"):
            subject.require_uncertainty()


def _key_of(situation: str) -> Key:
    return (situation,) if situation in ("reference", "project") else ("alternatives", situation)


def _drawn_twice(
    unbound: AcbModelSpec, inline: Mapping[str, Key], titles: Mapping[str, str]
) -> Iterator[Doubt]:
    """A distribution that is copied from the reference, as by a YAML alias, is a second variable."""
    reference = as_written(unbound.reference)
    for name, project in unbound.projects.items():
        own = as_written(project)
        for key in (place[1:] for place in inline.values() if place[0] == "reference"):
            if value_at(own, key) == value_at(reference, key):
                yield Doubt(
                    "drawn_twice",
                    f"The distribution at {key_text(key)} stands both in the reference and in "
                    f"{titles[name]}, and each draws its own value, which widens the spread of the NPV. If "
                    "it is one uncertain number, name it under variables.",
                )
                break


def _unused(model: AcbModel, name: str, holdings: dict[str, Holdings]) -> Iterator[Doubt]:
    project: ProjectSpec = model.spec.projects[name]
    title, zones = model.titles[name], model.zones[name]
    waters = [water for zone in zones for water in zone.waters]
    if isinstance(project.investment, list) and project.investment_years != [0]:
        yield Doubt(
            "unused_input",
            f"Each investment of {title} has its own year. Remove investment_years, which is ignored.",
        )
    if (project.assets or project.curves) and not holdings[name].differs_from(holdings["reference"]):
        yield Doubt(
            "unused_input",
            f"The assets and curves of {title} change no damage. A flood needs a map of water or a level to "
            "use them, and one that gives depths does not follow floor_level_m.",
        )
    if model.has_people and not waters and any(zone.floods or zone.spec.frequency for zone in zones):
        yield Doubt(
            "unused_input",
            f"No people are counted in {title}, since its floods give their damage and no water.",
        )


def _branch(given: DamageSpec, holdings: Holdings | None, members: Members | None) -> Branch:
    if given.damage:
        return given.damage
    if not holdings:
        raise InputError("this flood needs `assets` and `curves`", "Add them, or give the flood's damage.")
    return holdings.water(given, members)


@dataclass
class _Zones:
    scope: Scope
    shared_tails: list[tuple[TailChoice, str]] = field(default_factory=list)

    def of(self, situation: SituationSpec, key: Key, title: str, holdings: Holdings | None) -> Iterator[Zone]:
        parts: dict[str, ZoneSpec] = (
            {"": situation} if situation.floods is not None or situation.frequency else {}
        )
        if situation.levee and not parts:
            text = f"The levee of {title} is ignored, since all its floods are in zones. Move it into them."
            self.scope.context.doubts.append(Doubt("unused_input", text))
        parts |= situation.zones
        members, problems = holdings.members(parts, title) if holdings else {}, Problems()
        for name, spec in parts.items():
            place, floods = (*key, "zones", name) if name else key, []
            for index, flood in enumerate(spec.floods or []):
                with problems.gather(*place, "floods", index):
                    fails, holds = _branch(flood, holdings, members.get(name)), None
                    if flood.if_levee_holds:
                        with under("if_levee_holds"):
                            holds = _branch(flood.if_levee_holds, holdings, members.get(name))
                    floods.append(Flood(flood, fails, holds))
            with problems.gather(*place):
                self._check_flow(spec)
                own = f"{title} ({self.scope.context.labels(name)})" if name else title
                yield Zone(name, own, place, spec, floods, self._tail_variable(spec))
        problems.raise_any()

    def _check_flow(self, spec: ZoneSpec) -> None:
        if spec.frequency:
            with under("frequency", "flow"):
                law = spec.frequency.flow.unresolved()
                check_names(law, self.scope.names)
                law.given(dict.fromkeys(law.names, np.full(1, np.nan)))

    def _tail_variable(self, spec: ZoneSpec) -> str | None:
        if not isinstance(tail := spec.tail, TailChoice):
            return None
        # One choice written in several places is one doubt about the method, not several independent ones.
        for choice, variable in self.shared_tails:
            if choice == tail:
                return variable
        with under("tail"):
            if any(not isinstance(rule, str) and rule < 0 for rule in tail.values):
                raise InputError("a factor is negative", "Give 0 or more.", key=("values",))
            law = make_law("discrete", values=range(len(tail.values)), probabilities=tail.probabilities)
        name = f"tail_rule_{len(self.shared_tails) + 1}" if self.shared_tails else "tail_rule"
        variable = self.scope.add_random(name, law, nominal=float(np.argmax(tail.probabilities)))
        self.shared_tails.append((tail, variable))
        return variable
