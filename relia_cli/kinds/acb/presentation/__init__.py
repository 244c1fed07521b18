"""A cost-benefit study in sentences, grids, tables and figures."""

from collections.abc import Mapping

from relia_cli.display import Labels, number, percent, span
from relia_cli.kinds.acb.analysis import AcbResults, Conclusion
from relia_cli.kinds.acb.analysis.options import Option
from relia_cli.kinds.acb.model import AcbModel
from relia_cli.kinds.acb.presentation import options as grids
from relia_cli.kinds.acb.presentation.assets import show_assets
from relia_cli.kinds.acb.presentation.breakdown import describe, show_floods, show_items
from relia_cli.kinds.acb.presentation.verdict import Verdict
from relia_cli.questions.answers import Answers
from relia_cli.result import Findings
from relia_cli.typed import keys_of


def name_results(labels: Labels, money: str) -> None:
    """For `solve_for` and the checks, which may watch the results of any option."""
    labels.own = {"npv": "NPV", "mean_npv": "mean NPV", "loss_probability": "chance of a loss"} | labels.own
    labels.units |= dict.fromkeys(("npv", "mean_npv"), money)


def present(model: AcbModel, results: AcbResults, answers: Answers, labels: Labels) -> Findings:
    money, nominal = model.spec.currency, answers.nominal.outputs.row(0)
    lead, rest = (
        Findings(results=keys_of(results), failures=list(results.failures)),
        describe(model, results.breakdown),
    )
    # The cash flows come first, and so are the main table.
    lead.tables, lead.method, rest.tables, rest.method = rest.tables, rest.method, {}, []
    if results.decision and results.options:
        verdict = Verdict(model, results.decision, nominal, labels)
        _answer(lead, results, results.options[results.decision.leader], verdict, answers)
        _options(lead, results, results.options, verdict, answers)
        show_items(rest, results.breakdown, money)
    else:
        lead.say(_damage_alone(nominal, money, answers))
    floods = Findings()
    show_floods(floods, results.breakdown.floods, money, labels)
    if results.assets:
        show_assets(
            floods, results.assets, results.decision.leader if results.decision else None, money, labels
        )
    lead.tables = {"cash_flows": lead.tables["cash_flows"]} | floods.tables | lead.tables
    rest.extend(floods)
    return answers.findings(lead, rest)


def present_conclusion(
    model: AcbModel, found: Conclusion, nominal: Mapping[str, float], labels: Labels
) -> Findings:
    """The verdict of a step of a chain."""
    verdict, findings = Verdict(model, found.decision, nominal, labels), Findings()
    findings.say(f"{verdict.best()} {verdict.workings()}")
    if chances := found.chances.get(found.decision.leader):
        interval = span(chances.mean_npv_interval, model.spec.currency)
        findings.say(f"{verdict.how_sure(chances)} The interval of its mean is {interval}.")
    if len(found.decision.npvs) > 1:
        findings.summary.append(grids.options_grid(verdict, found.chances, {}))
    if found.information:
        findings.say(verdict.what_to_study(found.information, is_asked=True))
        grids.show_information(findings, found.information, model.spec.currency, labels)
    return findings


def _damage_alone(nominal: Mapping[str, float], money: str, answers: Answers) -> str:
    text = f"The mean annual damage (DMA) is {number(nominal['annual_damage_reference'], money)}"
    if (
        answers.uncertainty
        and (mean := answers.uncertainty.outputs["annual_damage_reference"].mean) is not None
    ):
        text += f" at the nominal inputs, and {number(mean, money)} over their uncertainty"
    if (people := nominal.get("people_flooded_reference")) is not None:
        text += f". A mean of {number(people, digits=3)} people a year are flooded"
    return f"{text}."


def _answer(found: Findings, results: AcbResults, option: Option, verdict: Verdict, answers: Answers) -> None:
    found.say(verdict.best())
    found.say(verdict.workings())
    is_uncertain = bool(answers.experiment.joint.dimension)
    if option.chances and is_uncertain:
        sure = verdict.how_sure(option.chances)
    else:
        sure = (
            "How sure that is has not been sampled: add `uncertainty` with samples."
            if is_uncertain
            else "Every input is taken as certain. Give them distributions to see how sure that is."
        )
    if option.realised:
        loss = percent(option.realised.loss_probability)
        sure += f" With the floods drawn year by year, the chance of a loss is {loss}."
    found.say(sure)
    found.say(verdict.what_turns_it(option, results.overtakings))
    if results.information and is_uncertain:
        found.say(verdict.what_to_study(results.information, results.value_of_information is not None))
    else:
        found.say("What further study is worth is not known without samples of uncertain inputs.")


def _options(
    found: Findings, results: AcbResults, options: Mapping[str, Option], verdict: Verdict, answers: Answers
) -> None:
    leader, money, labels = verdict.decision.leader, verdict.model.spec.currency, verdict.labels
    option = options[leader]
    if len(options) > 1:
        chances = {name: own.chances for name, own in options.items() if own.chances}
        found.summary.append(grids.options_grid(verdict, chances, options))
    grids.show_options(found, verdict.decision, options, money)
    grids.show_realised(found, options, money, labels)
    grids.show_switching(found, options, labels)
    if results.value_of_information:
        grids.show_information(found, results.value_of_information, money, labels)
    if option.chances:
        found.headlines.append(f"options.{leader}.loss_probability")
        found.figures += [grids.npv_histogram(verdict, option.chances)] if answers.samples else []
    for name, own in options.items():
        if own.internal_rate is None:
            rates = (
                f"each of {' and '.join(map(percent, own.rates))}" if own.rates else "no single discount rate"
            )
            found.warnings.append(
                f"The internal rate of {verdict.model.titles[name]} is null: its NPV is 0 at {rates}."
            )
