SUBJECT = "Extremes"
CODES: dict[str, str] = {}
