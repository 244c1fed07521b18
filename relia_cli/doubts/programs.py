SUBJECT = "Programs"
CODES: dict[str, str] = {}
