from relia_cli.errors import InputError
from relia_cli.questions.question import Subject
from relia_cli.study.spec import Count, Number, Spec, key

MAX_TRAINING_RUNS = 5_000


class SurrogateSpec(Spec):
    samples: Count = key(
        "Runs of the real model; every fifth is held out to measure the error.", ge=10, le=MAX_TRAINING_RUNS
    )
    spread: Number = key(
        "Half of the runs are drawn this many times wider, to cover the tails.", 2, ge=1, le=4
    )

    def check(self, subject: Subject) -> None:
        subject.require_uncertainty()
        if not subject.outputs or any(variable.is_seed for variable in subject.joint.random.values()):
            raise InputError(
                "a surface needs outputs, and cannot follow a random field", "Remove `surrogate`."
            )
        if self.samples < (fewest := 4 * subject.joint.dimension + 4):
            raise InputError(
                "is too few for this many variables", f"Give at least {fewest}.", key=("samples",)
            )
