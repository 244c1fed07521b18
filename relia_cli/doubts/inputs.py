SUBJECT = "Data files"
CODES = {
    "missing_code": "A number such as -1 or 9999 stands far from all others, and may be a code for a gap.",
    "unclear_unit": "The unit of a column or a raster is not known, or a formula seems to misuse it.",
    "row_left_out": "A line that looks like a row of the table was left out.",
    "unseen_cells": "A file may hold edits or errors that cannot be read.",
    "uncertain_place": "The assets may not lie on a raster where they are taken to.",
    "several_bands": "A raster has several bands, and none was chosen.",
}
