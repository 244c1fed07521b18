"""Several errors as one system."""

import itertools
from typing import Any

import numpy as np
from scipy.special import ndtr

from relia_cli.display import number, percent, span
from relia_cli.kinds.forecast.errors import Error, shared_rows
from relia_cli.model import FloatArray
from relia_cli.probability.reliability import systems
from relia_cli.result import Findings, Grid, Table


def assess(errors: dict[str, Error], correlation: FloatArray) -> Findings:
    betas, is_positive = np.array([error.beta for error in errors.values()]), bool((correlation >= 0).all())
    exact: dict[systems.Arrangement, float] = {
        "series": systems.any_fails(betas, correlation),
        "parallel": systems.all_fail(betas, correlation),
    }
    system: dict[str, dict[str, Any]] = {
        arrangement: {
            "wide": systems.wide_bounds(ndtr(-betas).tolist(), arrangement, is_positive),
            "narrow": systems.narrow_bounds(betas, correlation, arrangement),
            "exact": value,
        }
        for arrangement, value in exact.items()
    }
    pairs = [
        {"pair": f"{first}, {second}", "used": correlation[i, j]}
        | _tests(shared_rows(errors[first], errors[second]))
        for (i, first), (j, second) in itertools.combinations(enumerate(errors), 2)
    ]
    found = Findings(
        results={"system": system, "correlations": pairs},
        headlines=["system.series.exact", "system.parallel.exact"],
    )
    found.say(
        f"At least one error is too high with a chance of {percent(exact['series'])}, "
        f"and all are at once with {percent(exact['parallel'])}."
    )
    rows = [
        [
            name,
            number(entry["exact"], digits=3),
            span(entry["narrow"], digits=3),
            span(entry["wide"], digits=3),
        ]
        for name, entry in system.items()
    ]
    found.summary.append(
        Grid("The errors as a system", ["system", "exact", "narrow bounds", "wide bounds"], rows)
    )
    found.tables["system"] = Table.from_rows(
        {
            "system": name,
            "exact": entry["exact"],
            "narrow_interval": entry["narrow"],
            "wide_interval": entry["wide"],
        }
        for name, entry in system.items()
    )
    found.tables["correlations"] = Table.from_rows(pairs)
    return found


def _tests(rows: FloatArray | None) -> dict[str, Any]:
    if rows is None:
        return {}
    from scipy import stats

    tests = {
        "pearson": stats.pearsonr(*rows),
        "kendall": stats.kendalltau(*rows),
        "spearman": stats.spearmanr(*rows),
    }
    return {"count": rows.shape[1]} | {
        name: {"correlation": test.statistic, "p_value": test.pvalue} for name, test in tests.items()
    }
