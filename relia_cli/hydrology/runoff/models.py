"""The models and their parameters.

GR3 is a reconstruction: Yang and Parent (1996) describe it in words only. GR4J is that of Perrin et
al. (2003).
"""

from dataclasses import dataclass

import numpy as np

from relia_cli.model import FloatArray

# Inside the kernels every model has these four; GR3 has no exchange.
SOIL, EXCHANGE, ROUTING, DELAY = range(4)


@dataclass(frozen=True)
class Parameter:
    name: str
    slot: int
    lowest: float
    highest: float
    to_kernel: float = 1.0
    """From its unit to the kernel's."""

    @property
    def is_logarithmic(self) -> bool:
        return self.lowest > 0


@dataclass(frozen=True)
class RunoffModel:
    parameters: tuple[Parameter, ...]
    direct_share: float = 0.1
    percolation_ratio: float = 0.0
    """b of GR4; 0 for GR3, which has no percolation."""
    curve_exponent: float = 3.0

    @classmethod
    def named(cls, name: str, step_h: float, direct_share: float = 0.1) -> "RunoffModel":
        if name == "gr3":
            return cls(
                (
                    Parameter("a_mm", SOIL, 10, 2000),
                    Parameter("b_mm", ROUTING, 1, 10_000),
                    Parameter("c_h", DELAY, 1, 96, 1 / step_h),
                ),
                direct_share,
            )
        stores = (
            Parameter("x1_mm", SOIL, 10, 3000),
            Parameter("x2_mm", EXCHANGE, -10, 10),
            Parameter("x3_mm", ROUTING, 5, 1000),
        )
        # From half a step, so that an hourly model can follow a quick catchment, to ten days.
        parameters = (*stores, Parameter("x4", DELAY, 0.5, 240 / step_h))
        return cls(parameters, direct_share, *((9 / 4, 2.5) if name == "gr4j" else (21 / 4, 1.25)))

    @property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.parameters]

    @property
    def constants(self) -> tuple[float, float, float]:
        return float(self.direct_share), self.percolation_ratio, self.curve_exponent

    @property
    def bounds(self) -> FloatArray:
        return np.array(
            [(parameter.lowest, parameter.highest) for parameter in self.parameters], dtype=float
        ).T

    def in_kernel(self, values: FloatArray) -> FloatArray:
        """Parameters, on the last axis, in the kernels' order and units."""
        slots = np.zeros((*np.shape(values)[:-1], 4))
        slots[..., [item.slot for item in self.parameters]] = values * np.array(
            [item.to_kernel for item in self.parameters]
        )
        return slots

    def from_kernel(self, slots: FloatArray) -> FloatArray:
        return np.array([slots[item.slot] / item.to_kernel for item in self.parameters])
