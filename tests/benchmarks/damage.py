import tempfile
from pathlib import Path

import numpy as np

from relia_cli.kinds.acb.build import build_model
from relia_cli.kinds.acb.spec import AcbStudy
from tests.benchmarks.measure import Figure, experiment, run_command, side_by_side, speed_up
from tests.examples import STUDIES

CURVES = STUDIES / "data" / "jrc_europe_depth_damage.csv"
TYPES = ("residential", "commercial", "roads")
FLOODS, SAMPLES, WEIGHT = 5, 1_000, 0.01


def town(folder, count):
    rng = np.random.default_rng(0)
    types, sizes, floors = (
        rng.integers(3, size=count),
        rng.uniform(50, 300, count).round(),
        rng.uniform(0, 4, count).round(3),
    )
    levels = (np.linspace(2, 6, FLOODS) + rng.uniform(0, 0.5, (count, 1))).round(3)
    header = "type,size,floor_level_m," + ",".join(f"level_{flood}" for flood in range(FLOODS))
    rows = (
        ",".join(map(str, (TYPES[kind], size, floor, *own)))
        for kind, size, floor, own in zip(types, sizes, floors, levels, strict=True)
    )
    (path := Path(folder, f"{count}.csv")).write_text("\n".join([header, *rows]))
    study = {
        "kind": "acb",
        "assets": {"file": str(path)},
        "curves": {
            "file": str(CURVES),
            "scale": {"dist": "lognormal", "mean": 1, "sd": 0.2},
            "shift_m": {"dist": "normal", "mean": 0, "sd": 0.1},
        },
        "reference": {
            "floods": [{"weight": WEIGHT, "level_column": f"level_{flood}"} for flood in range(FLOODS)]
        },
        "uncertainty": {"samples": SAMPLES},
    }
    return study, [
        (sizes[types == kind], (levels - floors[:, None])[types == kind].T.copy()) for kind in range(3)
    ]


def numpy_damage(by_type, inputs):
    depths, *curves = np.loadtxt(CURVES, delimiter=",", skiprows=1).T.copy()
    totals = [
        sum(
            scale * (np.interp(own + shift, depths, curve, left=0) @ sizes).sum()
            for (sizes, own), curve in zip(by_type, curves, strict=True)
        )
        for scale, shift in zip(inputs["curves_scale"], inputs["curves_shift_m"], strict=True)
    ]
    return WEIGHT * np.array(totals)


def run():
    with tempfile.TemporaryDirectory() as folder:
        (study, by_type), (smaller, _) = town(folder, 100_000), town(folder, 25_000)
        with (
            experiment(AcbStudy, build_model, study) as large,
            experiment(AcbStudy, build_model, smaller) as small,
        ):
            inputs = large.sample("random", SAMPLES).inputs
            (mine, runs), (quarter, _), (peer, totals) = side_by_side(
                lambda: large.sample("random", SAMPLES),
                lambda: small.sample("random", SAMPLES),
                lambda: numpy_damage(by_type, inputs),
            )
        assert np.allclose(runs.outputs["annual_damage_reference"], totals, rtol=1e-9)
        yield speed_up("100,000 assets x 5 x 1,000: times faster than np.interp", mine, peer, at_least=20)
        yield Figure("  time for each asset, over that with 25,000", mine / quarter / 4, at_most=1.3)
        yield Figure("  memory, MB", run_command(study)[1], at_most=2000)
