SUBJECT = "Extremes and regions"
CODES = {
    "beyond_table": "An answer lies past the end of a table that was read as a variable's law.",
}
