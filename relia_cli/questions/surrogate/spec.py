from typing import Annotated, Literal, Self

from pydantic import model_validator

from relia_cli.study.context import FileSpec
from relia_cli.study.spec import Count, Invalid, Name, Number, OneOrMore, key, one_of

FEWEST_TRAINING_RUNS, MAX_TRAINING_RUNS = 10, 5_000


class SurrogateSpec(FileSpec):
    samples: Count | None = key(
        "Runs of the real model to train on.", None, ge=FEWEST_TRAINING_RUNS, le=MAX_TRAINING_RUNS
    )
    spread: Number | None = key(
        "Half of those runs are drawn this many times wider: 2, or 1 where only sensitivity is asked.",
        None,
        ge=1,
        le=4,
    )
    outputs: Annotated[list[Name], OneOrMore] | None = key(
        "The columns of `file` to learn, where you have the runs already.", None, min_length=1
    )
    inputs: Annotated[list[Name], OneOrMore] | None = key(
        "The variables that those runs depend on, a column each; all the uncertain ones if left out.",
        None,
        min_length=1,
    )
    method: Literal["auto", "radial", "chaos", "gaussian_process"] = key(
        "auto takes, for each output, the one with the least error on runs left out.", "auto"
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        one_of(self, "samples", "file")
        one_of(self, "spread", "file", optional=True)
        if self.file and not self.outputs:
            raise Invalid("this is missing", "Name the columns of the file to learn.", "outputs")
        for name in ("outputs", "inputs"):
            if self.samples and getattr(self, name):
                raise Invalid("names columns of a file of runs", "Remove it, or give file.", name)
        return self
