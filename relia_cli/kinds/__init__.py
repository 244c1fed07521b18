"""The kinds of study. Each is a package whose `solver` module has `STUDY`, `RESULTS` and `prepare`."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol, cast, runtime_checkable

if TYPE_CHECKING:
    from relia_cli.display import Labels
    from relia_cli.doubts import Doubt
    from relia_cli.engine.workers import Resources
    from relia_cli.model import FloatArray, Model, Samples
    from relia_cli.result import Findings
    from relia_cli.study.context import Context
    from relia_cli.study.scope import Scope
    from relia_cli.study.spec import Study

Solve = Callable[["Resources"], "Findings"]


class Solver(Protocol):
    STUDY: type["Study"]
    RESULTS: type
    """The dataclass of the kind's own keys under `results`."""

    def prepare(self, study: Any, context: "Context") -> Solve:
        """Read the data and check all that can be checked without solving."""


@runtime_checkable
class StepSolver(Protocol):
    """What a chain takes from the solver of a kind that has a model."""

    def build_model(self, spec: Any, scope: "Scope") -> "Model": ...

    def describe_step(self, model: Any, event: "Samples", labels: "Labels") -> "Findings":
        """The step's method and limits, and its main figure in one event."""


class SourceSolver(Protocol):
    """A kind whose findings have a `frequency_curve`, from which a chain draws the flood of the year."""

    def prepare_source(
        self, spec: Any, context: "Context"
    ) -> Callable[[int, float, "Resources"], "Findings"]:
        """Reads the data, and gives a function of the seed, the confidence and the resources."""


@runtime_checkable
class ConcludingStep(Protocol):
    def conclude_step(
        self,
        model: Any,
        inputs: "Samples | None",
        outputs: "Mapping[str, FloatArray] | None",
        nominal: Mapping[str, float],
        uncertain: Mapping[str, list[str]],
        confidence: float,
        labels: "Labels",
    ) -> "Findings":
        """The step's verdict, from its outputs in the nominal run and in the samples of `uncertainty`."""


@runtime_checkable
class QuestionedStep(Protocol):
    def doubt_step(self, model: Any, study: Any) -> "list[Doubt]":
        """What is doubtful about putting the study's questions to a step of this kind."""


@dataclass(frozen=True)
class Kind:
    name: str
    purpose: str
    example: str
    data_key: tuple[str, ...] = ()
    """The key that `--data` sets."""

    def solver(self) -> Solver:
        return cast(Solver, importlib.import_module(f"relia_cli.kinds.{self.name}.solver"))


KINDS = {
    kind.name: kind
    for kind in (
        Kind(
            "breach",
            "Outflow of a failing embankment dam.",
            "ouiqui.yaml --set dam.height_m=12",
            ("database", "file"),
        ),
        Kind(
            "acb",
            "Cost-benefit of a flood defence by avoided damage.",
            "guide.yaml --set discount_rate=0.04",
            ("assets", "file"),
        ),
        Kind(
            "gr3",
            "Reliability of a rainfall-runoff model on new floods.",
            "--data flows.csv --set catchment.area_km2=51.5",
            ("data", "file"),
        ),
        Kind(
            "forecast",
            "Forecast errors against an acceptable threshold.",
            "--data pairs.csv",
            ("errors", "forecast", "file"),
        ),
        Kind("extremes", "Return levels from a measured record.", "--data levels.csv", ("data", "file")),
        Kind(
            "regional",
            "Return levels pooled over the gauges of a region.",
            "--data sites.csv",
            ("data", "file"),
        ),
        Kind(
            "lake",
            "Lake levels from a water balance.",
            "ijsselmeer.yaml --set pumps.capacity_m3s=500",
            ("observed", "file"),
        ),
        Kind("custom", "Your own formulas, functions and programs, and chains of models.", "levee.yaml"),
    )
}
