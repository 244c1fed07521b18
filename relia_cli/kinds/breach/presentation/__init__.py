"""A breach study in words, tables and figures."""

from relia_cli.display import Labels
from relia_cli.kinds.breach.analysis import BreachResults
from relia_cli.kinds.breach.analysis.hydrographs import Hydrographs
from relia_cli.kinds.breach.presentation import classes, equations, hindcast, hydrographs, method, peak
from relia_cli.kinds.breach.spec import BreachModelSpec, BreachStudy
from relia_cli.result import Findings
from relia_cli.typed import keys_of


def lead(study: BreachStudy, found: BreachResults, labels: Labels) -> Findings:
    """What stands before the answers to the questions."""
    findings = Findings(results=keys_of(found))
    findings.extend(method.describe(study))
    findings.extend(peak.present(found))
    if found.hydrographs:
        findings.extend(hydrographs.present(found.hydrographs, study.export, labels))
    if found.formation_classes:
        findings.extend(classes.present(found.formation_classes, found.formation_envelope, found.standard))
    return findings


def background(study: BreachStudy, found: BreachResults) -> Findings:
    """What stands after them."""
    findings = Findings()
    if found.convergence and study.convergence:
        findings.extend(classes.present_convergence(found.convergence, study.convergence.replicates))
    findings.extend(equations.present(found.empirical, found.nominal["peak_m3s"], study.confidence))
    if found.database and study.database:
        findings.extend(equations.present_fits(found.database, study.database))
    if found.hindcast:
        findings.extend(hindcast.present(found.hindcast))
    return findings


def step(spec: BreachModelSpec, traced: Hydrographs, labels: Labels) -> Findings:
    findings = method.describe(spec)
    findings.extend(hydrographs.present(traced, None, labels))
    return findings
