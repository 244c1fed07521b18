"""The keys of a table that did nothing."""

from relia_cli.tables.derived import FormulaColumn
from relia_cli.tables.table import DataTable


def doubt_unused(table: DataTable) -> None:
    # A table that nobody has read from belongs to a study that has failed, or that reads it later.
    if not table.asked:
        return
    formulas = [column for column in table.parsed.columns if isinstance(column, FormulaColumn)]
    used = table.asked | {operand.name for column in formulas for operand in column.operands.values()}
    for name in table.options.columns:
        if name not in used:
            table.doubt(
                "unused_input", f"nothing reads {name}, which the key columns gives. Check its spelling"
            )
    # In the whole file: the rows of another station may hold the code.
    columns = sorted((table.whole or table.parsed).columns, key=lambda column: column.name not in used)
    for code in table.options.missing:
        if not any(column.holds(code) for column in columns):
            text = f"no cell holds {code}, which is listed under missing"
            table.doubt("unused_input", f"{text}. Check how the file writes a gap, or leave the code out")
