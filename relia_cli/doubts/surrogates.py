SUBJECT = "Sensitivity and surrogates"
CODES: dict[str, str] = {}
