"""The steps that are plain arithmetic."""

from collections.abc import Mapping
from dataclasses import dataclass

from relia_cli.display import unit_of
from relia_cli.model import BLOCK_SIZE, FloatArray, Output, Samples
from relia_cli.probability.formula import Formula
from relia_cli.study.quantity import Quantity


@dataclass(frozen=True)
class Formulas:
    formulas: Mapping[str, Formula]
    block_size: int = BLOCK_SIZE

    @property
    def outputs(self) -> tuple[Output, ...]:
        """The last first, since the earlier ones lead up to it."""
        *earlier, last = self.formulas
        return tuple(Output(name, unit_of(name)) for name in (last, *earlier))

    def evaluate(self, inputs: Samples) -> Mapping[str, FloatArray]:
        values: dict[str, FloatArray] = {}
        for name, formula in self.formulas.items():
            values[name] = formula(inputs.with_columns(values))
        return values

    def explain(self, inputs: Samples) -> None:
        return None


@dataclass(frozen=True)
class Flood:
    """From a year's highest daily flow to its peak."""

    daily: str
    peak_factor: Quantity | None
    block_size: int = BLOCK_SIZE
    outputs: tuple[Output, ...] = (Output("flood_m3s", "m³/s", label="flood peak"),)

    def evaluate(self, inputs: Samples) -> Mapping[str, FloatArray]:
        return {"flood_m3s": inputs[self.daily] * (self.peak_factor(inputs) if self.peak_factor else 1.0)}

    def explain(self, inputs: Samples) -> None:
        return None
