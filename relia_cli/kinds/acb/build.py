"""From the keys of a cost-benefit study to its model."""

from collections.abc import Iterator

import numpy as np

from relia_cli.errors import InputError, Key, Problems, under
from relia_cli.kinds.acb.inventory import build_inventory
from relia_cli.kinds.acb.model import AcbModel, projects_of
from relia_cli.kinds.acb.spec import AcbModelSpec, DamageSpec, SituationSpec, TailChoice, ZoneSpec
from relia_cli.kinds.acb.zone import Zone
from relia_cli.probability.distributions import make_law
from relia_cli.study.guard import Guarded
from relia_cli.study.scope import Scope, check_names


def build_model(unbound: AcbModelSpec, scope: Scope) -> Guarded[AcbModel]:
    spec, problems = scope.bind(unbound), Problems()
    zones: dict[str, list[Zone]] = {}
    shared_tails: list[tuple[TailChoice, str]] = []
    for name, situation in {"reference": spec.reference, **projects_of(spec)}.items():
        with problems.gather():
            key = (name,) if name in ("reference", "project") else ("alternatives", name)
            zones[name] = [
                _zone(own, place, part, scope, shared_tails) for own, place, part in _parts(situation, key)
            ]
    sources = [item for parts in zones.values() for zone in parts for item in _mapped_floods(zone)]
    if sources and not spec.assets:
        problems.add(
            "this flood needs `assets` and `curves`",
            "Add them, or give the flood's damage.",
            key=sources[0][0],
        )
    with problems.gather():
        inventory = (
            build_inventory(spec.assets, spec.curves, sources, scope) if spec.assets and spec.curves else None
        )
    problems.raise_any()
    return scope.guard(AcbModel(spec, zones, inventory))


def _parts(situation: SituationSpec, key: Key) -> Iterator[tuple[str, Key, ZoneSpec]]:
    if situation.floods is not None or situation.frequency:
        yield "", key, situation
    for name, zone in situation.zones.items():
        yield name, (*key, "zones", name), zone


def _zone(
    name: str, key: Key, spec: ZoneSpec, scope: Scope, shared_tails: list[tuple[TailChoice, str]]
) -> Zone:
    if spec.frequency:
        with under(*key, "frequency", "flow"):
            law = spec.frequency.flow.unresolved()
            check_names(law, scope.names)
            law.given(dict.fromkeys(law.names, np.full(1, np.nan)))
    if not isinstance(spec.tail, TailChoice):
        return Zone(name, key, spec)
    # One choice written in several places is one doubt about the method, not several independent ones.
    variable = next((known for choice, known in shared_tails if choice == spec.tail), None)
    if variable is None:
        with under(*key, "tail"):
            if any(not isinstance(rule, str) and rule < 0 for rule in spec.tail.values):
                raise InputError("a factor is negative", "Give 0 or more.", key=("values",))
            choice = make_law(
                "discrete", values=range(len(spec.tail.values)), probabilities=spec.tail.probabilities
            )
        own = f"tail_rule_{len(shared_tails) + 1}" if shared_tails else "tail_rule"
        variable = scope.add_random(own, choice, nominal=float(np.argmax(spec.tail.probabilities)))
        shared_tails.append((spec.tail, variable))
    return Zone(name, key, spec, variable)


def _mapped_floods(zone: Zone) -> Iterator[tuple[Key, DamageSpec]]:
    for index, flood in enumerate(zone.floods):
        for key, branch in (((), flood), (("if_levee_holds",), flood.if_levee_holds)):
            if branch and not branch.damage:
                yield (*zone.key, "floods", index, *key), branch
