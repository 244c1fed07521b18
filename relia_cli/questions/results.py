"""The keys under `results` that every study with a model has."""

from dataclasses import dataclass

from relia_cli.questions.exceedance.analysis.results import Exceedance
from relia_cli.questions.reliability.analysis.results import Reliability
from relia_cli.questions.sensitivity.analysis import Sensitivity
from relia_cli.questions.surrogate.analysis import SurrogateFit
from relia_cli.questions.uncertainty.analysis.results import Uncertainty
from relia_cli.typed import InputName, OutputName, optional


@dataclass(frozen=True)
class ModelResults:
    nominal: dict[OutputName, float | None]
    """The outputs at the nominal inputs."""
    nominal_inputs: dict[InputName, float] | None = optional()
    """The nominal value of each uncertain input."""
    reliability: Reliability | None = optional()
    """How likely failure is."""
    exceedance: Exceedance | None = optional()
    """Which level goes with which return period."""
    uncertainty: Uncertainty | None = optional()
    """How widely the outputs spread."""
    sensitivity: Sensitivity | None = optional()
    """Which input matters."""
    surrogate: SurrogateFit | None = optional()
    """How well the surrogate follows the model."""
