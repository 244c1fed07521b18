"""The run at the nominal inputs, in words and as a table."""

import math

from relia_cli.display import number
from relia_cli.engine.experiment import Experiment
from relia_cli.questions.question import Subject, undefined_message
from relia_cli.result import Findings, Grid, Table


def present_nominal(subject: Subject, experiment: Experiment) -> Findings:
    nominal = experiment.nominal
    values = nominal.outputs.row(0)
    defined = {name: values[name] if math.isfinite(values[name]) else None for name in subject.outputs}
    findings, rows = Findings(results={"nominal": defined}), []
    for name, output in subject.outputs.items():
        shown = number(values[name], output.unit)
        if math.isinf(values[name]) and output.infinite_when:
            shown = "none"
            findings.warnings.append(
                f"The nominal {subject.labels(name)} has no value: {output.infinite_when}."
            )
        elif defined[name] is None:
            findings.failures.append(
                f"{name}: {undefined_message(experiment, nominal.inputs, 'at the nominal inputs')}."
            )
        rows.append([subject.labels(name), shown])
    if rows:
        findings.summary.append(Grid("Nominal run", ["output", "value"], rows))
        findings.headlines.append(f"nominal.{next(iter(defined))}")
        units = {name: output.unit for name, output in subject.outputs.items()}
        findings.tables["nominal"] = Table.from_rows([defined], units)
    if subject.joint.dimension:
        findings.results["nominal_inputs"] = {name: nominal.inputs[name][0] for name in subject.joint.random}
    return findings
