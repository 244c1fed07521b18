"""Reliability problems with known answers.

PUBLIC are from the benchmark gathered in otbenchmark (TNO's challenge), with pf recomputed by quadrature or
in closed form. AWKWARD are made to defeat an adaptive sampler, and have closed forms.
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


def terms(pattern, first, last, between=" + "):
    return between.join(pattern.format(index) for index in range(first, last + 1))


U, Q = normal(), stats.norm.sf
PUBLIC = {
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
AWKWARD = {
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
