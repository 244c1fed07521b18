from typing import Annotated, Literal

from relia_cli.errors import InputError, Problems, suggest
from relia_cli.probability.joint import ConditionalLaw, Joint
from relia_cli.questions.question import Subject
from relia_cli.study.spec import MAX_SAMPLES, Count, Name, OneOrMore, Spec, key


class SensitivitySpec(Spec):
    methods: Annotated[list[Literal["oat", "sobol", "morris"]], OneOrMore] = key(
        "One at a time, variance shares, or screening.", ["sobol"], min_length=1
    )
    samples: Count = key(
        "N of Sobol's method, which takes N (inputs + 2) runs; best a power of 2.", 4096, ge=4, le=MAX_SAMPLES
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
        if set(self.methods) != {"oat"}:
            self._check_independence(joint)
        if "sobol" in self.methods and self.samples * (len(self.inputs(joint)) + 2) > MAX_SAMPLES:
            raise InputError(
                f"samples times (inputs + 2) is over the limit of {MAX_SAMPLES:,} runs",
                "Take fewer.",
                key=("samples",),
            )

    def _check_independence(self, joint: Joint) -> None:
        group_of = {name: group for group, members in self.inputs(joint).items() for name in members}
        correlated = [pair for pair, value in joint.normal_correlations.items() if value]
        conditional = [
            (name, source)
            for name, item in joint.random.items()
            if isinstance(item.law, ConditionalLaw)
            for source in joint.sources(name)
        ]
        for first, second in (*correlated, *conditional):
            if group_of[first] != group_of[second]:
                raise InputError(
                    f"{first} and {second} are correlated, so neither has a share of its own",
                    f"Put them in one group: groups: {{together: [{first}, {second}]}}.",
                    key=("groups",),
                )
