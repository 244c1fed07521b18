"""Checks and doubts as a JUnit report, which CI systems display."""

import json
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from relia_cli.display import printable
from relia_cli.doubts import Doubt
from relia_cli.errors import InputError
from relia_cli.report.store import write_file
from relia_cli.result import Check

_ROOT = b'<testsuites name="relia"'


@dataclass(frozen=True)
class Suite:
    name: str
    checks: Sequence[Check]
    errors: Sequence[str]
    doubts: Sequence[Doubt] = ()
    open_doubts: Collection[Doubt] = ()
    is_strict: bool = False
    """Whether a doubt that is not accepted fails; else its case is skipped."""


def refuse_foreign_report(path: Path) -> None:
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return
    if path.is_file():
        with path.open("rb") as stream:
            if _ROOT in stream.read(200):
                return
    raise InputError(
        f"{path} was not written by relia, so it is not overwritten",
        "Move it away, or give --junit another path.",
    )


def write_junit(path: Path, suites: Sequence[Suite]) -> None:
    root = ElementTree.Element("testsuites", name="relia")
    root.extend(map(_element, suites))
    for count in ("tests", "failures", "errors", "skipped"):
        root.set(count, str(sum(int(suite.attrib[count]) for suite in root)))
    ElementTree.indent(root)
    write_file(path, ElementTree.tostring(root, encoding="utf-8", xml_declaration=True) + b"\n")


def _element(suite: Suite) -> ElementTree.Element:
    name = printable(suite.name)
    element = ElementTree.Element("testsuite", name=name)
    for check in suite.checks:
        case = ElementTree.SubElement(element, "testcase", classname=name, name=printable(check.check))
        if not check.passed:
            ElementTree.SubElement(case, "failure", message=f"found {json.dumps(check.found)}")
    seen = Counter[str]()
    for doubt in suite.doubts:
        # CI systems merge cases of one name, and follow a case by its name from run to run.
        seen[doubt.code] += 1
        title = f"doubt: {doubt.code}" + f" ({seen[doubt.code]})" * (seen[doubt.code] > 1)
        case = ElementTree.SubElement(element, "testcase", classname=name, name=title)
        if doubt in suite.open_doubts:
            verdict = "failure" if suite.is_strict else "skipped"
            ElementTree.SubElement(case, verdict, message=printable(doubt.text))
        else:
            ElementTree.SubElement(case, "system-out").text = printable(f"Accepted: {doubt.text}")
    # The run itself is a case where it went wrong, or where there is nothing else to show.
    if suite.errors or not suite.checks:
        case = ElementTree.SubElement(element, "testcase", classname=name, name="run")
        if suite.errors:
            ElementTree.SubElement(case, "error", message=printable(suite.errors[0])).text = printable(
                "\n".join(suite.errors)
            )
    element.set("tests", str(len(element)))
    for count, verdict in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        element.set(count, str(len(element.findall(f"testcase/{verdict}"))))
    return element
