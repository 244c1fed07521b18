import pytest

from relia_cli.display import Labels
from relia_cli.runner.paths import interval_at, path_label
from tests.helpers import CLAIR, U, write

STUDY = CLAIR | {
    "variables": {"unused": U},
    "uncertainty": {"samples": 1e8},
    "exceedance": {"return_periods": [100]},
}


@pytest.mark.parametrize(
    ("path", "remedy"),
    [
        ("nominal.peek_m3s", "Did you mean peak_m3s?"),
        ("uncertainty.outputs.peak_m3s.quantiles.p96", "Did you mean p9"),
        ("uncertainty.output.peak_m3s.mean", "Did you mean outputs?"),
        ("exceedance.auto.return_levels[return_periods=100].level", "Did you mean return_period?"),
        ("exceedance.auto.return_levels.level", "Take an item of a list"),
        ("nominal[0]", "nominal is no list"),
        ("reliability.auto.pf", "does not ask for it"),
    ],
)
def test_validate_refuses_a_mistyped_path_with_the_nearest_one(relia, path, remedy):
    call = relia("validate", write("s.yaml", STUDY | {"checks": f"{path} > 0"}))
    assert call.code == 2 and remedy in call.err


def test_the_interval_of_a_path_is_that_of_its_own_number():
    results = {
        "a": {
            "pf": 0.1,
            "beta": 1.28,
            "interval": [0.09, 0.11],
            "q": {"p05": 2},
            "q_interval": {"p05": [1, 3]},
        }
    }
    assert [interval_at(results, f"a.{name}") for name in ("pf", "beta", "q.p05")] == [
        (0.09, 0.11),
        None,
        (1, 3),
    ]


def test_a_path_in_words():
    labels = Labels({"peak_m3s": "peak outflow"})
    assert path_label("uncertainty.outputs.peak_m3s.quantiles.p95", labels) == "95% quantile of peak outflow"
    assert path_label("fits.gev.return_levels[return_period=100].level", labels).endswith(
        "(return period 100)"
    )
