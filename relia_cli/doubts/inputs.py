SUBJECT = "Data files"
CODES: dict[str, str] = {}
