from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from relia_cli.errors import InputError
from relia_cli.study.loader import parse
from relia_cli.study.spec import to_number
from tests.helpers import CLAIR, refusal, results, solve, write

TEXT = """\
kind: breach
title: Étang
dam: {height_m: 1.7}
reservoir: {volume_hm3: 0.27336, curve: {law: power, a: 2.718, b: 0.3618}}
breach:
  width_ratio: 4
  side_slope: 1
  formation_time_h: 0.5
"""


def changed(old, new):
    return write("study.yaml", TEXT.replace(old, new) if old else TEXT + new)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("side_slope: 1", "side_slope: 1:3", "study.yaml:7: breach.side_slope: is a ratio"),
        (
            "side_slope: 1",
            "side_slop: 1",
            "study.yaml:7: breach.side_slop: there is no such key (found 1). Did you mean side_slope?",
        ),
        ("side_slope: 1", "side_slope: 1,5", "decimal comma"),
        ("1.7}", "13,7}", "study.yaml:3: dam.height_m: a comma cuts this number (found 13,7)"),
        ("1.7}", "-1.7}", "dam.height_m: must be above 0 (found -1.7)"),
        ("1.7}", ".nan}", "finite"),
        ("1.7}", ".inf}", "finite"),
        ("1.7}", "max(1, 2)}", "put quotes around it"),
        ("width_ratio: 4", "width_ratio: {dist: lognormal, mean: 3,37, sd: 1}", "decimal comma"),
        ("width_ratio: 4", "width_ratio: {dist: lognormal, mean: on, sd: 1}", "on is not a number"),
        (
            "width_ratio: 4",
            "width_ratio: {dist: lognormal, mean: 3, sd: -1}",
            "breach.width_ratio.sd: must be above 0",
        ),
        ("width_ratio: 4", "width_ratio: {dist: lognormal, meen: 3, sd: 1}", "Did you mean mean?"),
        (
            "width_ratio: 4",
            "width_ratio: {dist: discrete, values: [1,5, 2], probabilities: [1]}",
            "one number or two",
        ),
        ("width_ratio: 4", "width_ratio: 9**9**9", "infinite"),
        ("width_ratio: 4", "width_ratio: !!python/object/apply:os.getcwd []", "takes no tag"),
        ("  width_ratio", "\twidth_ratio", "spaces, not tabs"),
        ("kind: breach", "kind: braech", "Did you mean breach?"),
        ("", "dam: {height_m: 2}", "on lines 3 and 9"),
        ("", "uncertainty: {samples: 1.5}", "whole number"),
        ("", "uncertainty: {samples: 1e12}", "limit of 100,000,000"),
        ("", "simulation: {step_s: 1e-6}", "limit of 1,000,000 steps"),
        ("", "format: 2", "format 2 is not one that this relia reads"),
        ("", "checks: [nominal.peak_m3s]", "a check compares"),
        ("", "---\nkind: breach", "second study"),
        ("", "a: " + "[" * 500 + "]" * 500, "limit of 40 levels"),
        (
            "",
            "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)),
            "aliases expanded",
        ),
        ("", "a: &a [*a]", "no finished anchor"),
        ("", "#" * 3_000_000, "limit of 2,000,000 bytes"),
    ],
    ids=lambda value: value[:30],
)
def test_a_trap_gets_its_message(old, new, message):
    assert message in refusal(changed(old, new))


def test_all_errors_come_at_once_in_the_order_of_their_lines():
    text = TEXT.replace("1.7}", "-1}").replace("side_slope: 1", "side_slope: -1") + "title: again\n"
    assert [line.split(":")[1] for line in refusal(write("study.yaml", text)).splitlines()] == ["3", "7", "9"]


def test_text_stays_as_typed_and_merges_can_be_overridden():
    extra = (
        "variables:\n  NO: &law {dist: uniform, min: 0, max: 1.0e0}\n  on: {<<: *law, max: "
        "3}\nuncertainty: {samples: 1e3}\n"
    )
    result = solve(write("study.yaml", TEXT.replace("Étang", "01646500") + extra))
    assert result.title == "01646500" and result.results["nominal_inputs"] == {"NO": 0.5, "on": 1.5}
    assert result.results["uncertainty"]["samples"] == 1000


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(encoding, line_end):
    Path("other.yaml").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert solve("other.yaml").to_dict() == solve(write("study.yaml", TEXT)).to_dict()


def test_the_study_in_a_result_gives_that_result_again():
    first = solve(
        CLAIR, breach__width_ratio={"dist": "uniform", "min": "1/2", "max": 5}, uncertainty={"samples": 500}
    )
    assert results(first.study) == first.results


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_number_reads_back(value):
    assert to_number(parse(f"x: {value!r}").data["x"]) == value


@given(st.text("ab1:-,[]{}&*!|>#'\" \n\t<?.", max_size=40))
def test_any_text_is_read_or_refused(text):
    try:
        assert isinstance(parse(text).data, dict | list | str | None)
    except InputError as error:
        assert error.problems[0].remedy
