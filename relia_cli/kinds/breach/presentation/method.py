"""How the model works, and how far it has been tested."""

from relia_cli.kinds.breach.spec import BreachModelSpec
from relia_cli.result import Findings

_BREACH = (
    "Breach: a trapezoid grows to its final size and passes the flow of a broad-crested weir, "
    "while the reservoir drains level (Bennani 2016). "
)
_SCHEMES = {
    "explicit": "Explicit steps, as in that thesis.",
    "accurate": "Runge-Kutta steps with error control solve these equations to 0.1% of the peak.",
}
_ROUTING = "Routing: Muskingum-Cunge in trapezoidal reaches, with Manning's normal depth at the peak."
_BREACH_LIMITS = (
    "Real peaks differ from this model's by a factor of 2. Given the breach that was observed, it comes "
    "within that factor for 7 of 13 past failures. The sampled spread holds the uncertainty of the inputs, "
    "but not this error of the model.",
    "The growth of the breach is prescribed, not computed from erosion, and suits only earth and rockfill "
    "dams. The reservoir stays level, and without tailwater the breach is never drowned; both tend to "
    "overstate the peak.",
)


def describe(spec: BreachModelSpec) -> Findings:
    found = Findings(method=[_BREACH + _SCHEMES[spec.simulation.scheme]], limits=[*_BREACH_LIMITS])
    if spec.downstream:
        found.method.append(_ROUTING)
    return found
