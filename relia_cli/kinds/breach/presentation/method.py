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
_ROUTINGS = {
    "dynamic": "Routing: Saint-Venant's equations in one dimension, from steady flow or a dry bed. Each "
    "sample's grid is halved until peak, depth and arrival move by under 1%, or 2% if the reaches differ. "
    "Arrival is when the flow has made a tenth of its rise.",
    "muskingum_cunge": "Routing: Muskingum-Cunge in trapezoidal reaches, with Manning's normal depth at "
    "the peak.",
}
_ROUTING_LIMITS = {
    "dynamic": "Peak and arrival are within 2% of an independent solution in 36 uniform valleys, and within "
    "4% in 24 whose reaches differ. The depth right at a change of reach, and the peak below the entry of a "
    "gorge, may be a tenth off. The routing has not been tested on a real flood, and knows no bridges, "
    "bends, side valleys or debris.",
    "muskingum_cunge": "Muskingum-Cunge brings a breach wave too early, and in a flat valley several times "
    "too high.",
}
_LIVES = (
    "Lives: the people at each place times Graham's fatality rate (1999) for the flood's severity, the "
    "time of warning, and a {} understanding of the danger."
)
_LIVES_LIMITS = (
    "Graham's rates come from few floods, and give an order of magnitude. They jump at 15 and at 60 minutes "
    "of warning and between severities. All the people count as reached by any wave, and none by a flood "
    "that the dam withstands. The intervals of a yearly loss leave out the range of the rates."
)
_BREACH_LIMITS = (
    "Real peaks typically differ from this model's by a factor of 2. On 40 past failures, with the "
    "breach from Froehlich's regression of 2008, it came within that factor for 29. The sampled spread "
    "holds the uncertainty of the inputs, but not this error of the model.",
    "The growth of the breach is prescribed, not computed from erosion, and suits only earth and rockfill "
    "dams. The reservoir stays level, and without tailwater the breach is never drowned; both tend to "
    "overstate the peak.",
)


def describe(spec: BreachModelSpec) -> Findings:
    found = Findings(method=[_BREACH + _SCHEMES[spec.simulation.scheme]], limits=[*_BREACH_LIMITS])
    if spec.downstream:
        found.method.append(_ROUTINGS[spec.simulation.routing])
        found.limits.append(_ROUTING_LIMITS[spec.simulation.routing])
    if any(reach.people for reach in spec.downstream):
        found.method.append(_LIVES.format(spec.life_loss.understanding if spec.life_loss else "vague"))
        found.limits.append(_LIVES_LIMITS)
    return found
