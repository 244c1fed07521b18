from typing import Annotated, Literal

from relia_cli.errors import InputError, Problems, suggest
from relia_cli.probability.joint import Joint
from relia_cli.probability.sensitivity import redrawing, shapley
from relia_cli.questions.question import Subject
from relia_cli.study.spec import MAX_SAMPLES, Count, Name, OneOrMore, Spec, key


class SensitivitySpec(Spec):
    methods: Annotated[list[Literal["oat", "sobol", "morris", "shapley"]], OneOrMore] = key(
        "One at a time, variance shares, screening, or shares for inputs that may depend on each other.",
        ["sobol"],
        min_length=1,
    )
    samples: Count = key(
        "N of sobol, which takes N (inputs + 2) runs, and of shapley; best a power of 2.",
        4096,
        ge=4,
        le=MAX_SAMPLES,
    )
    trajectories: Count = key(
        "Of Morris' method, which takes inputs + 1 runs for each.", 100, ge=2, le=100_000
    )
    outputs: Annotated[list[str], OneOrMore] | None = key(
        "The outputs to analyse; all if left out.", None, min_length=1
    )
    groups: dict[Name, Annotated[list[str], OneOrMore]] = key("Variables that count as one input.", {})

    def inputs(self, joint: Joint) -> dict[str, list[str]]:
        """The groups, and each other random variable alone."""
        grouped = {name for members in self.groups.values() for name in members}
        inputs: dict[str, list[str]] = {}
        for name, variable in joint.random.items():
            if name not in grouped:
                inputs.setdefault(variable.group or name, []).append(name)
        return inputs | {name: [*inputs.get(name, []), *members] for name, members in self.groups.items()}

    @property
    def replicate_size(self) -> int:
        """The samples in each of the independent replicates of Shapley's method."""
        return -(-self.samples // shapley.REPLICATES)

    def runs(self, joint: Joint) -> dict[str, int]:
        """The model runs of each method that is asked for."""
        inputs = len(self.inputs(joint))
        runs = {
            "oat": 2 * joint.dimension,
            "sobol": self.samples * (inputs + 2),
            "morris": self.trajectories * (inputs + 1),
            "shapley": shapley.REPLICATES * self.replicate_size * shapley.runs_per_sample(inputs),
        }
        return {method: runs[method] for method in self.methods}

    def check(self, subject: Subject) -> None:
        problems, joint = Problems(), subject.joint
        with problems.gather():
            subject.require_uncertainty()
            if not self.outputs and not subject.outputs:
                raise InputError(
                    "the model has no output", "Add a step with a formula, or name a variable under outputs."
                )
        with problems.gather("outputs"):
            subject.require_names(self.outputs or [])
        seen: set[str] = set()
        for group, members in self.groups.items():
            with problems.gather("groups", group):
                if not members or (group in joint.random and group not in members):
                    raise InputError(
                        "a group needs members, and a name that no other variable has", "Rename or fill it."
                    )
                for name in members:
                    if name not in joint.random:
                        raise InputError(
                            f"{name} is not a variable with a distribution", suggest(name, joint.random)
                        )
                    if name in seen:
                        raise InputError(f"{name} stands in two groups", "Keep it in one.")
                    seen.add(name)
        problems.raise_any()
        group_of = {name: group for group, members in self.inputs(joint).items() for name in members}
        if {"sobol", "morris"} & set(self.methods):
            _check_independence(joint, group_of)
        if "shapley" in self.methods:
            _check_families(joint, group_of)
        for method, runs in self.runs(joint).items():
            if method != "morris" and runs > MAX_SAMPLES:
                raise InputError(
                    f"{method} would take {runs:,} runs, which is over the limit of {MAX_SAMPLES:,} runs",
                    "Take fewer.",
                    key=("samples",),
                )


def _check_independence(joint: Joint, group_of: dict[str, str]) -> None:
    for first, second in joint.dependent_pairs:
        if group_of[first] != group_of[second]:
            raise InputError(
                f"{first} and {second} are correlated, so neither has a share of its own",
                f"Put them in one group: groups: {{together: [{first}, {second}]}}. "
                "Or use methods: [shapley].",
                key=("groups",),
            )


def _check_families(joint: Joint, group_of: dict[str, str]) -> None:
    for family in redrawing.matched_families(joint):
        groups = [group_of[name] for name in family]
        if len(family) - min(map(groups.count, groups)) > redrawing.MOST_MATCHED:
            raise InputError(
                f"copulas or conditional laws tie {', '.join(family)} together, and shapley can tell at most "
                f"{redrawing.MOST_MATCHED + 1} such variables apart",
                "Put them in one group.",
                key=("groups",),
            )
