"""A breach study in words, tables and figures."""

from collections.abc import Iterator
from dataclasses import replace

from relia_cli.doubts import Doubt
from relia_cli.kinds.breach.analysis import BreachResults
from relia_cli.kinds.breach.presentation import (
    classes,
    equations,
    hindcast,
    hydrographs,
    method,
    peak,
    valley,
)
from relia_cli.kinds.breach.spec import BreachStudy
from relia_cli.result import Findings
from relia_cli.typed import keys_of


def present(study: BreachStudy, found: BreachResults) -> tuple[Findings, Findings]:
    """What stands before the answers to the questions, and what stands after them.

    The valley leads. The outflow follows it, unless a probability was asked for, which then comes first.
    """
    lead, rest = Findings(results=keys_of(found)), Findings()
    (rest if study.reliability or study.exceedance else lead).extend(_outflow(study, found))
    rest.extend(_background(study, found))
    lead.doubts += _of_frequency(study)
    if found.valley:
        wave = valley.present(found.valley, not (study.uncertainty or study.reliability or study.exceedance))
        lead = replace(lead, summary=wave.summary + lead.summary, figures=wave.figures + lead.figures)
        # Its tables come last, since the first is the study's main one.
        rest.extend(replace(wave, summary=[], figures=[]))
    return lead, rest


def _of_frequency(study: BreachStudy) -> Iterator[Doubt]:
    asked = study.exceedance
    is_of_lives = asked and (asked.output or "").endswith("life_loss")
    if asked and is_of_lives and not (study.breach.trigger_level_m or asked.rate_per_year):
        yield Doubt(
            "fails_every_year",
            "Nothing has to happen for this dam to breach, so the yearly loss is that of a breach in every "
            "year. Give breach.trigger_level_m and a yearly flood, or the rate of failure as "
            "exceedance.rate_per_year.",
        )


def _outflow(study: BreachStudy, found: BreachResults) -> Findings:
    findings = Findings()
    findings.extend(method.describe(study))
    findings.extend(peak.present(found))
    if found.hydrographs:
        findings.extend(hydrographs.present(found.hydrographs, study.export))
    if found.formation_classes:
        findings.extend(classes.present(found.formation_classes, found.formation_envelope, found.standard))
    return findings


def _background(study: BreachStudy, found: BreachResults) -> Findings:
    findings = Findings()
    if found.convergence and study.convergence:
        findings.extend(classes.present_convergence(found.convergence, study.convergence.replicates))
    findings.extend(equations.present(found.empirical, found.nominal["peak_m3s"], study.confidence))
    if found.database and study.database:
        findings.extend(equations.present_fits(found.database, study.database))
    if found.hindcast:
        findings.extend(hindcast.present(found.hindcast))
    return findings
