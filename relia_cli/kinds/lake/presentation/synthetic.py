"""A lake's return levels from synthetic years, and what speaks against them."""

from relia_cli.display import Labels
from relia_cli.doubts import Doubt
from relia_cli.errors import key_text
from relia_cli.kinds.common.synthetic import present_years
from relia_cli.kinds.lake.analysis.continuous import ContinuousRun, LevelScores
from relia_cli.kinds.lake.analysis.synthetic import SyntheticLevels
from relia_cli.kinds.lake.presentation.continuous import NEGLIGIBLE_M, about_maxima
from relia_cli.kinds.lake.spec import LakeStudy
from relia_cli.result import Findings, Sentence

# Below it, the intervals of independent years are hardly too narrow.
_MUCH_CARRY_OVER = 0.5


def present_levels(study: LakeStudy, levels: SyntheticLevels, run: ContinuousRun, labels: Labels) -> Findings:
    resampled = "rain" if any(inflow.runoff for inflow in study.inflows.values()) else "inflow"
    series = {"level_m": (labels.given.get("level_m", "lake level"), levels.level_m)}
    found = present_years(levels.resampling, series, resampled, study.confidence)
    mean = f"The synthetic {resampled} is {levels.resampling.mean_ratio:.1%} of the recorded."
    found.summary.insert(1, Sentence(f"{about_maxima(run)} {mean}"))
    found.doubts += _maxima_doubts(run.fairest) if run.fairest else []
    found.doubts += [
        Doubt(
            "lake_beyond_table",
            f"A return level lies above the top of a table, which is then extended. Extend {key_text(key)}.",
        )
        for key in levels.overtopped
    ]
    if run.fairest and not run.validation and run.fitted:
        text = (
            "The return levels rest on a calibration that no unseen years have tested. "
            "Give periods.validation."
        )
        found.doubts.append(Doubt("not_validated", text))
    if levels.level_m.record and run.unread_m > NEGLIGIBLE_M:
        text = (
            f"The level is read so seldom that its yearly maxima are some {run.unread_m:.2f} m too low, "
            "and so is the fit to them. Give daily levels, if there are any."
        )
        found.doubts.append(Doubt("sparse_levels", text))
    if levels.carry_over > _MUCH_CARRY_OVER:
        text = (
            f"One year's highest level follows the last (correlation {levels.carry_over:.2f}). Synthetic "
            "years have no wet spells of several years, so the return levels may be far off, and their "
            "intervals are too narrow. Check that the outlets can pass the mean inflow."
        )
        found.doubts.append(Doubt("dependent_years", text))
    found.limits.append("The outlets and the rule are taken to work at any level as they did in the record.")
    return found


def held_inputs(levels: SyntheticLevels, labels: Labels, *, serve_a_question: bool) -> Findings:
    if not levels.held:
        return Findings()
    text = (
        f"The return levels leave out the uncertainty of {', '.join(map(labels, levels.held))}: "
        "synthetic years take nominal values."
    )
    if serve_a_question:
        return Findings(warnings=[text])
    return Findings(doubts=[Doubt("unused_input", f"{text} Compare some values with --sweep.")])


def _maxima_doubts(scores: LevelScores) -> list[Doubt]:
    error, baseline, bias = (
        scores.annual_max_rmse_m,
        scores.baseline_annual_max_rmse_m,
        scores.annual_max_bias_m or 0,
    )
    doubts, (lower, upper) = [], scores.annual_max_bias_interval or (0, 0)
    if error and baseline and error > max(baseline, NEGLIGIBLE_M):
        text = (
            f"The model's yearly maxima have an error of {error:.2f} m, "
            f"and their plain mean one of {baseline:.2f} m, "
            "so the model adds nothing to the record on return levels."
        )
        doubts.append(Doubt("no_better_than_baseline", text))
    if (lower or 0) * (upper or 0) > 0 and abs(bias) > NEGLIGIBLE_M:
        side = "low" if bias < 0 else "high"
        text = (
            f"The model's yearly maxima are {abs(bias):.2f} m too {side}, by more than chance, "
            f"so the return levels are likely too {side}."
        )
        doubts.append(Doubt("synthetic_bias", text))
    return doubts
