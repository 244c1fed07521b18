"""Reliability problems with known answers.

PUBLIC are the CHALLENGE of TNO, as gathered in otbenchmark, and problems from the LITERATURE. Each pf is
recomputed, in closed form, by quadrature or by sampling to 0.3%. AWKWARD are made to defeat an adaptive
sampler, and have closed forms.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import integrate, special, stats


@dataclass(frozen=True)
class Problem:
    limit_state: str
    laws: list
    pf: float

    def study(self, seed=0, **reliability):
        variables = {f"x{index}": law for index, law in enumerate(self.laws, start=1)}
        return {
            "kind": "custom",
            "seed": seed,
            "variables": variables,
            "reliability": {"limit_state": self.limit_state, **reliability},
        }


def normal(mean=0, sd=1):
    return {"dist": "normal", "mean": mean, "sd": sd}


def lognormal(mean, sd):
    return {"dist": "lognormal", "mean": mean, "sd": sd}


def uniform(low, high):
    return {"dist": "uniform", "min": low, "max": high}


def terms(pattern, first, last, between=" + "):
    return between.join(pattern.format(index) for index in range(first, last + 1))


U, Q = normal(), stats.norm.sf
CHALLENGE = {
    "R-S": Problem("x1 - x2", [normal(4), normal(2)], 0.0786496),
    "beam": Problem("x1 - x2 / (100 * pi)", [lognormal(300, 30), normal(75000, 5000)], 0.0291982),
    "four-branch": Problem(
        "min(3 + 0.1 * (x1 - x2)**2 - abs(x1 + x2) / sqrt(2), 7 / sqrt(2) - abs(x1 - x2))", [U] * 2, 0.0022228
    ),
    "RP8": Problem(
        "x1 + 2 * x2 + 2 * x3 + x4 - 5 * x5 - 5 * x6",
        [lognormal(120, 12)] * 4 + [lognormal(50, 10), lognormal(40, 8)],
        0.000789794,
    ),
    "RP22": Problem("2.5 - (x1 + x2) / sqrt(2) + 0.1 * (x1 - x2)**2", [U] * 2, 0.00420731),
    "RP25": Problem("max(x1**2 - 8 * x2 + 16, x2 + 32 - 16 * x1)", [U] * 2, 4.14857e-5),
    "RP28": Problem("x1 * x2 - 146.14", [normal(78064, 11710), normal(0.0104, 0.00156)], 1.4533e-7),
    "RP31": Problem("2 - x2 + 256 * x1**4", [U] * 2, 0.00322668),
    "RP33": Problem("min(3 * sqrt(3) - x1 - x2 - x3, 3 - x3)", [U] * 3, 0.0025756),
    "RP53": Problem("sin(2.5 * x1) + 2 - (x1**2 + 4) * (x2 - 1) / 20", [normal(1.5), normal(2.5)], 0.0313205),
    "RP54": Problem(terms("x{}", 1, 20) + " - 8.951", [{"dist": "exponential", "rate": 1}] * 20, 0.000990603),
    "RP55": Problem(
        "min(0.2 + 0.6 * (x1 - x2)**4 - abs(x1 - x2) / sqrt(2), 5 / sqrt(2) - 2.2 - abs(x1 - x2))",
        [{"dist": "uniform", "min": -1, "max": 1}] * 2,
        0.560014,
    ),
    "RP60": Problem(
        "min(x1 - x5, max(min(x2, x3, x4) - x5 / 2, x4 - x5, min(x2, x3) - x5))",
        [lognormal(mean, mean / 10) for mean in (2200, 2100, 2300, 2000)] + [lognormal(1200, 480)],
        0.0448397,
    ),
    "RP63": Problem(f"0.1 * ({terms('x{}**2', 2, 100)}) - 4.5 - x1", [U] * 100, 0.000376944),
    "RP75": Problem("3 - x1 * x2", [U] * 2, 0.0098193),
    "RP89": Problem("min(8 - x1**2 - x2, 6 - x1 / 5 - x2)", [U] * 2, 0.00547128),
    "RP107": Problem(f"5 * sqrt(10) - ({terms('x{}', 1, 10)})", [U] * 10, 2.86652e-7),
    "RP110": Problem(
        "min(where(x1 <= 3.5, 0.85 - 0.1 * x1, 4 - x1), where(x2 <= 2, 2.3 - x2, 0.5 - 0.1 * x2))",
        [U] * 2,
        3.19579e-5,
    ),
}


def _tube():
    area, inertia = "(pi * x1 * (x2 - x1))", "(pi / 64 * (x2**4 - (x2 - 2 * x1)**4))"
    axial = f"(x7 + x5 * sin(pi / 36) + x6 * sin(pi / 18)) / {area}"
    bending = f"(x5 * x3 * cos(pi / 36) + x6 * x4 * cos(pi / 18)) * x2 / 2 / {inertia}"
    sizes = [normal(5, 0.1), normal(42, 0.5), uniform(119.75, 120.25), uniform(59.75, 60.25)]
    loads = [normal(3000, 300)] * 2 + [{"dist": "gumbel", "mean": 12_000, "sd": 1200}, normal(90_000, 9000)]
    stress = f"sqrt(({axial} + {bending})**2 + 3 * (x8 * x2 / 4 / {inertia})**2)"
    return Problem(f"x9 - {stress}", [*sizes, *loads, normal(220, 22)], 1.771e-4)


def _two_masses():
    first, second = "sqrt(x3 / x1)", "sqrt(x4 / x2)"
    frequency, damping = f"(({first} + {second}) / 2)", "((x5 + x6) / 2)"
    detuning = f"(({first} - {second}) / {frequency})"
    coupling = f"(x5 * x6 * (4 * {damping}**2 + {detuning}**2) + x2 / x1 * {damping}**2)"
    variance = (
        f"pi * x7 * (x5 * {first}**3 + x6 * {second}**3) * {first} "
        f"/ (16 * {second}**3 * {frequency}**4 * {coupling})"
    )
    means = (1.5, 0.01, 1, 0.01, 0.05, 0.02, 100, 15)
    covs = (0.1, 0.1, 0.2, 0.2, 0.4, 0.5, 0.1, 0.1)
    laws = [lognormal(mean, cov * mean) for mean, cov in zip(means, covs, strict=True)]
    return Problem(f"x8 - 3 * x4 * sqrt({variance})", laws, 4.77e-3)


def _overtopping():
    breaker, freeboard = "(x3 / 3 * sqrt(9.81 / (2 * pi * x2)))", "(12 - x1) / x2"
    breaking = f"0.067 * sqrt(3) * {breaker} * exp(-4.3 * {freeboard} / {breaker})"
    laws = [lognormal(1.5, 0.05), lognormal(1.5, 0.25), lognormal(3, 0.5), lognormal(0.001, 0.01)]
    discharge = f"sqrt(9.81 * x2**3) * min({breaking}, 0.2 * exp(-2.3 * {freeboard}))"
    return Problem(f"x4 - {discharge}", laws, 2.689e-6)


def _piping():
    resistance = 1.65 * 0.25 * math.tan(math.radians(37))
    scale = "2.08e-4 * (x3 / 2.08e-4)**0.39 / (1.33e-6 / 9.81 * x1 * x2)**(1 / 3)"
    geometry = "0.91 * (x4 / x2)**(0.04 + 0.28 / ((x4 / x2)**2.8 - 1))"
    soil = [lognormal(mean, mean / 4) for mean in (2.45598e-4, 40, 1.9e-4, 30)]
    head = {"dist": "gumbel", "location": 0.3, "scale": 0.15}
    return Problem(f"{resistance} * {scale} * {geometry} * x2 - x5", [*soil, head], 4.712e-5)


def _squares(divisors):
    return " + ".join(f"x{index}**2 / {divisor:g}" for index, divisor in enumerate(divisors, start=2))


LITERATURE = {
    # Au and Wang (2014), Du (2008) and Rackwitz (2001); their constants are not checked against the papers.
    "black swan": Problem("5 - where(x1 > 2, x2, x1)", [U] * 2, Q(2) * Q(5)),
    "cantilever tube": _tube(),
    "40 lognormals": Problem(
        f"40 + 0.6 * sqrt(40) - ({terms('x{}', 1, 40)})", [lognormal(1, 0.2)] * 40, 1.975e-3
    ),
    # Der Kiureghian and De Stefano (1990).
    "damped oscillator": _two_masses(),
    # Echard, Gayton and Lemaire (2011); those of Rastrigin's function are not checked against the paper.
    "four-branch, k = 6": Problem(
        "min(3 + 0.1 * (x1 - x2)**2 - abs(x1 + x2) / sqrt(2), 6 / sqrt(2) - abs(x1 - x2))", [U] * 2, 4.461e-3
    ),
    "oscillator": Problem(
        "3 * x4 - abs(2 * x5 / (x2 + x3) * sin(x6 / 2 * sqrt((x2 + x3) / x1)))",
        [normal(1, 0.05), normal(1, 0.1), normal(0.1, 0.01), normal(0.5, 0.05), *[normal(1, 0.2)] * 2],
        0.02858,
    ),
    "Rastrigin": Problem(f"10 + {terms('5 * cos(2 * pi * x{0}) - x{0}**2', 1, 2)}", [U] * 2, 0.07297),
    # Wave overtopping (TAW 2002) and Sellmeijer's rule, with laws from Deltares' ProbabilisticLibrary.
    # The crest of 12 m and the law of the head are assumed.
    "overtopping": _overtopping(),
    "Sellmeijer": _piping(),
    # Waarts (2000), as in the tests of that library.
    "25 squares": Problem(
        f"x1 - ({_squares(range(1, 26))})", [normal(0.5, 0.1)] + [normal(0.2, 0.1)] * 25, 4.369e-3
    ),
    "discontinuous": Problem(
        "sqrt(max(x1 - x2, 0)) - 0.5", [normal(15, 2.5), normal(5, 0.5)], Q(9.75 / math.sqrt(6.5))
    ),
    "noisy": Problem(
        f"x1 + 2 * x2 + 2 * x3 + x4 - 5 * x5 - 5 * x6 + ({terms('sin(100 * x{})', 1, 6)}) / 1000",
        [lognormal(120, 12)] * 4 + [lognormal(50, 15), lognormal(40, 12)],
        0.0122,
    ),
    "spheroid": Problem(
        f"x1 - ({_squares(1 + step / 10 for step in range(1, 11))})", [normal(10, 0.5)] + [U] * 10, 0.1387
    ),
}
PUBLIC = CHALLENGE | LITERATURE


def sections(count, beta=4.5):
    """A series system whose sections share half their variance."""

    def any_fails(load):
        return stats.norm.pdf(load) * -math.expm1(count * stats.norm.logcdf(beta * math.sqrt(2) - load))

    limit_state = f"{beta} - (x1 + max({terms('x{}', 2, count + 1, ', ')})) / sqrt(2)"
    return Problem(limit_state, [U] * (count + 1), integrate.quad(any_fails, -4, 10)[0])


AWKWARD = {
    "fifty sections": sections(50),
    "stuck gate": Problem(
        f"5 - ({terms('x{}', 1, 20)}) / sqrt(20) - where(x21 > 4.3, 20, 0)", [U] * 21, Q(5) + Q(4.3)
    ),
    "four lobes": Problem(
        "12.5 - abs(x1 * x2)", [U] * 2, 2 / math.pi * integrate.quad(special.k0, 12.5, 60)[0]
    ),
    "ten modes": Problem(f"4 - max({terms('x{}', 1, 10, ', ')})", [U] * 10, 1 - (1 - Q(4)) ** 10),
    "two sides in 40": Problem("4 - abs(x1)", [U] * 40, 2 * Q(4)),
    "sphere": Problem(f"40 - ({terms('x{}**2', 1, 8)})", [U] * 8, stats.chi2.sf(40, 8)),
    "yes or no": Problem("where(x1 + x2 + x3 > 4 * sqrt(3), 0, 1)", [U] * 3, Q(4)),
    "paraboloid": Problem(f"3.5 - x1 + {terms('x{}**2', 2, 5)}", [U] * 5, 2.8102e-6),
    "sliver": Problem("where(x1 > 0, 300 * x1 - abs(x2), 1)", [U] * 2, math.atan(1 / 300) / math.pi),
    "hidden cliff": Problem("where(x2 > 4.2, -1, 5 - x1)", [U] * 3, 1 - (1 - Q(4.2)) * (1 - Q(5))),
    "island": Problem(
        "min((x1 - 2.5)**2 + x2**2 - 0.25, 10 * (3.6 + x2))", [U] * 2, stats.ncx2.cdf(0.25, 2, 6.25) + Q(3.6)
    ),
}

ISHIGAMI = {
    "kind": "custom",
    "variables": {name: {"dist": "uniform", "min": "-pi", "max": "pi"} for name in ("x1", "x2", "x3")},
    "steps": [{"formulas": {"y": "sin(x1) * (1 + 0.1 * (x3**2)**2) + 7 * sin(x2)**2"}}],
}
_FIRST, _SECOND, _JOINT = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.08 * math.pi**8 / 225
# First-order and total indices, in closed form (Ishigami and Homma 1990).
ISHIGAMI_INDICES = np.array([[_FIRST, _SECOND, 0], [_FIRST + _JOINT, _SECOND, _JOINT]]) / (
    _FIRST + _SECOND + _JOINT
)
