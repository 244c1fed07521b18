"""What a funder asks, in order: does it pay, how sure is that, and which further study would help most?"""

import math
from typing import Any

import numpy as np

from relia_cli.display import number, percent, span
from relia_cli.engine.experiment import Runs
from relia_cli.figures import Axis, Figure, Layer, Rule
from relia_cli.kinds.acb.model import AcbModel, prefix_of
from relia_cli.probability.estimates import share_interval
from relia_cli.questions.inquiry import Answers
from relia_cli.result import Findings, Grid


def judge(model: AcbModel, answers: Answers) -> Findings:
    found, money, nominal = Findings(), model.spec.currency, answers.nominal.outputs.row(0)
    names, samples = list(model.spec.projects), answers.samples
    if not names:
        found.say(f"The mean annual damage (DMA) is {number(nominal['annual_damage_reference'], money)}.")
        return found
    best = max(names, key=lambda name: nominal[f"{prefix_of(name)}npv"])
    output = f"{prefix_of(best)}npv"
    options: dict[str, dict[str, Any]] = {name: {"npv": nominal[f"{prefix_of(name)}npv"]} for name in names}
    rank = "best option" if nominal[output] >= 0 else "option that loses least"
    subject = f"the {rank}, {best}," if len(names) > 1 else "the project"
    found.say(_pays(subject, nominal, prefix_of(best), money))
    if samples:
        for name, chances in _chances(names, samples, answers.experiment.confidence).items():
            options[name] |= chances
        _how_sure(
            found,
            options[best],
            answers.by_question["uncertainty"].results["uncertainty"]["outputs"][output],
            output,
            money,
        )
        found.headlines.append(f"options.{best}.loss_probability")
    else:
        found.say(
            "How sure that is has not been sampled: give the inputs distributions, and add `uncertainty`."
        )
    found.say(_what_to_study(answers, output))
    found.results["options"] = options
    if len(names) > 1:
        columns = (
            {"loss_probability": "chance of a loss", "best_probability": "chance of being best"}
            if samples
            else {}
        )
        rows = [
            [
                name,
                number(option["npv"]),
                number(nominal[f"{prefix_of(name)}benefit_cost_ratio"], digits=3),
                *(percent(option[key]) for key in columns),
            ]
            for name, option in options.items()
        ]
        found.summary.append(
            Grid(
                "The options side by side",
                ["option", "NPV (VAN)", "benefit-cost ratio", *columns.values()],
                rows,
            )
        )
    return found


def _pays(subject: str, nominal: dict[str, float], prefix: str, money: str) -> str:
    npv, payback, ratio, avoided = (
        nominal[prefix + name] for name in ("npv", "payback_years", "benefit_cost_ratio", "avoided_damage")
    )
    return (
        f"At the nominal inputs {subject} {'pays' if npv >= 0 else 'does not pay'}: "
        f"its net present value (VAN) is {number(npv, money)}, "
        f"and its benefit-cost ratio (ratio de Hicks) {number(ratio, digits=3)}. "
        f"It avoids {number(avoided, money)} a year (DEMA) "
        f"of a mean annual damage (DMA) of {number(nominal['annual_damage_reference'], money)}"
        + (f", and pays back in year {payback:g}." if math.isfinite(payback) else ".")
    )


def _chances(names: list[str], samples: Runs, confidence: float) -> dict[str, dict[str, Any]]:
    npvs, count = np.array([samples.outputs[f"{prefix_of(name)}npv"] for name in names]), samples.outputs.size
    is_best = npvs == npvs.max(axis=0)
    chances: dict[str, dict[str, Any]] = {}
    for index, name in enumerate(names):
        hits = {
            "loss_probability": np.sum(npvs[index] < 0),
            "never_pays_back_probability": np.sum(
                np.isinf(samples.outputs[f"{prefix_of(name)}payback_years"])
            ),
            # Equal options share the credit.
            "best_probability": np.sum(is_best[index] / is_best.sum(axis=0)),
        }
        chances[name] = {key: float(value / count) for key, value in hits.items()}
        chances[name] |= {
            f"{key}_interval": share_interval(round(value), count, confidence) for key, value in hits.items()
        }
    return chances


def _how_sure(
    found: Findings, option: dict[str, Any], spread: dict[str, Any], output: str, money: str
) -> None:
    loss, quantiles = percent(option["loss_probability"]), spread["quantiles"]
    found.say(
        f"With the uncertainty, the chance of a loss is {loss}. "
        f"The NPV has a mean of {number(spread['mean'], money)}, "
        f"and lies from {span([quantiles['p05'], quantiles['p95']], money)} in nine samples of ten."
    )
    found.figures.append(
        Figure(
            "npv",
            f"Distribution of {output}",
            Axis("net present value, VAN", money),
            Axis("share of samples"),
            (Layer("columns", "histograms", "centre", "share", where={"output": output}),),
            (Rule("x", 0.0, f"a loss to the left: {loss}"),),
        )
    )


def _what_to_study(answers: Answers, output: str) -> str:
    answer = answers.by_question.get("sensitivity")
    indices = answer.results.get("sensitivity", {}).get("sobol", {}).get(output) if answer else None
    ranked = sorted(
        ((item["first"], name) for name, item in (indices or {}).items() if item["first"] is not None),
        reverse=True,
    )
    if not ranked:
        return "To see which further study would help most, add `sensitivity` with the method sobol."
    runner_up = f"; next comes {ranked[1][1]}, with {percent(max(ranked[1][0], 0))}" if ranked[1:] else ""
    return (
        f"Further study of {ranked[0][1]} would help most: "
        f"knowing it would remove {percent(max(ranked[0][0], 0))} of the NPV's variance{runner_up}."
    )
