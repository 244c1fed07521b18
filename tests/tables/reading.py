from relia_cli.tables.dates import iso
from relia_cli.tables.options import ReadOptions
from relia_cli.tables.series import series_of, timeline
from relia_cli.tables.table import read_table


def read(text, **options):
    return read_table(text if isinstance(text, bytes) else text.encode(), "data.csv", ReadOptions(**options))


def series(content, time=None, value=None, unit=None, **options):
    found = series_of(read(content, **options), time, value)
    values = found.table.numbers(found.value, unit or found.table.unit(found.value))
    if found.time is None:
        return None, values.tolist()
    ordered = timeline(found.table, found.time)
    return iso(ordered.times), values[ordered.rows].tolist()


def doubts(table):
    return [doubt.code for doubt in table.doubts]
