"""The keys of every study that has a model: its variables and its questions."""

from relia_cli.probability.dependence import Measure
from relia_cli.questions.copula_spec import CopulaSpec
from relia_cli.questions.exceedance.spec import ExceedanceSpec
from relia_cli.questions.reliability.spec import ReliabilitySpec
from relia_cli.questions.sensitivity.spec import SensitivitySpec
from relia_cli.questions.surrogate.spec import SurrogateSpec
from relia_cli.questions.uncertainty.spec import UncertaintySpec
from relia_cli.study.quantity import Real
from relia_cli.study.spec import Correlation, Name, Study, key

MAX_VARIABLES = 2_000


class ModelStudy(Study):
    variables: dict[Name, Real] = key(
        "Named inputs: numbers, distributions or formulas.", {}, max_length=MAX_VARIABLES
    )
    correlations: list[tuple[str, str, Correlation]] = key("Rows of [variable, variable, correlation].", [])
    correlation_measure: Measure = key(
        "Whether correlations are linear, of ranks, or of the normal scores.", "pearson"
    )
    copulas: list[CopulaSpec] = key("Pairs of variables whose extremes may come together.", [])
    surrogate: SurrogateSpec | None = key("Ask the questions of a fit to a few runs, for a slow model.", None)
    uncertainty: UncertaintySpec | None = key("How widely do the outputs spread?", None)
    sensitivity: SensitivitySpec | None = key("Which input matters?", None)
    reliability: ReliabilitySpec | None = key("How likely is failure?", None)
    exceedance: ExceedanceSpec | None = key("What level for what return period?", None)
