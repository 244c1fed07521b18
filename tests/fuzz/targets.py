"""Each target takes any bytes. It may refuse them with an `InputError`, and must raise nothing else."""

import json
import math
from contextlib import suppress
from pathlib import Path

import numpy as np

from relia_cli.errors import InputError
from relia_cli.kinds import KINDS
from relia_cli.kinds.acb.build.curves import CurveTable
from relia_cli.kinds.acb.spec.assets import CurvesSpec
from relia_cli.probability.formula import Formula
from relia_cli.study.context import Context
from relia_cli.study.loader import parse
from relia_cli.study.measures import Target, plain
from relia_cli.study.validation import as_written, validate
from relia_cli.tables.description import describe
from relia_cli.tables.formats.signatures import format_of
from relia_cli.tables.headings import split_name
from relia_cli.tables.series import hours_and_values, series_of, timeline
from relia_cli.tables.table import read_table
from relia_cli.tables.units import convert, parse_unit

STUDIES = Path(__file__).parents[2] / "studies"
SPECS = {name: kind.solver().STUDY for name, kind in KINDS.items()}


def text_of(data):
    return data.decode(errors="replace")


def study(data):
    """A study that is accepted is also accepted as the result writes it, and means the same."""
    with suppress(InputError):
        keys = parse(text_of(data)).data
        if isinstance(keys, dict) and str(keys.get("kind")) in SPECS:
            written = as_written(validate(spec := SPECS[keys["kind"]], keys))
            try:
                assert as_written(validate(spec, written)) == written
            except InputError as error:
                raise AssertionError(error) from None


def formula(data):
    with suppress(InputError):
        parsed = Formula(text_of(data))
        values = parsed.evaluate(dict.fromkeys(parsed.names, np.array([-1.0, 0.0, 2.5])))
        assert np.asarray(values).dtype == float and np.shape(values) in ((), (3,))


def units(data):
    """There and back again gives the same number, and a unit's symbol is read as that unit."""
    text = text_of(data)
    for unit in filter(None, (parse_unit(text), split_name(text).unit)):
        assert 0 < unit.factor < math.inf
        assert math.isclose(convert(convert(7.0, unit, unit.base), unit.base, unit), 7, rel_tol=1e-6)
        again = parse_unit(unit.spelling)
        assert again and again.is_same(unit), (text, unit, again)
    for value in (f"3 {text}", {"dist": "normal", "mean": "3", "sd": text, "unit": text}):
        for target in (Target("height_m"), Target(text, is_variable=True)):
            with suppress(InputError):
                plain(value, target)


def table(data):
    # Binary formats would only fuzz the libraries that read them.
    if format_of(data):
        return
    with suppress(InputError):
        json.dumps(describe(read_table(data, "a.csv")), allow_nan=False)
    with suppress(InputError):
        found = series_of(read_table(data, "a.csv"), None, None)
        assert not np.isinf(found.table.numbers(found.value, "m")).any()
        if found.time:
            assert (np.diff(timeline(found.table, found.time).times) > np.timedelta64(0, "s")).all()
    with suppress(InputError):
        hours_and_values(read_table(data, "a.csv"), None, None, "m3/s")
    with suppress(InputError):
        CurveTable.read(CurvesSpec(file="a.csv"), Context(Path(), supplied={"a.csv": data}))


_MONTHS = "jan,feb,mar,apr,may,jun,jul,aug,sep,oct,nov,dec"
SEEDS = {
    study: [
        *(path.read_text(encoding="utf-8") for path in sorted(STUDIES.glob("*.yaml"))),
        "kind: custom\nvariables: {h_m: {dist: normal, mean: 3, sd: 1 in, unit: ft}, r: 3.5%}\n"
        "steps: [{formulas: {y: h_m * r}}]",
    ],
    formula: ["where(a > 1 and not b, sqrt(c) ** -2, min(a, b, 3e2)) / pi", "1 < x <= 2"],
    units: ["m3 s-1", "acre-ft", "10^6 m³", "WSE (ft NAVD88)", "discharge_ML_day", "°F", "mm/3h", "k€/m2"],
    table: [
        "Title\ndate;level (cm)\n-;cm\n13.01.2020 12:00 MEZ;1,5\n14.01.2020 12:00 MEZ;<2\nTotal;3",
        "# q: flow in cfs\n#RINVAL-777|*|\n"
        "site\tdate\tq\n5s\t10d\t8n\n007\t1990-00-00\t-777\n007\t1991-02-03\t4",
        f"year,{_MONTHS}\n1990-91,1,2,3,4,5,6,7,8,9,10,11,12\n1991-92,1,2,3,4,5,6,7,8,9,10,11,12",
        "[AM Rejected]\n1990,1990\n[END]\n[AM Values]\n12 Apr 1990, 1.5\n20 May 1991, 2.5\n[END]",
        "0042 1990 1 1 3.5 A\n0042 1990 1 2 4.5 A\n0042 1990 12 3 5.5 A\n0042 1991 1 4 6.5 A",
        'date,"q"\nJan-90,"$1,200"\nFeb-90,#REF!',
        "date,q\n32143,1\n32144.5,2",
        "time_min,q_cfs\n0,1\n5,2e3",
        "type,depth_ft,damage\nhouse,0,0%\nHouse,2,40%",
        "type,ft01m,ft00,ft08\nhouse,0,10,50",
        '{"items": [{"t": "1990年1月1日", "q": {"value": 1.5}}, {"t": "1990年1月2日", "q": null}]}',
        '{"features": [{"properties": {"a": 1}, "geometry": {"type": "Point", "coordinates": [1, 2]}}]}',
    ],
}
TARGETS = {target.__name__: target for target in SEEDS}
