SUBJECT = "Runoff and lakes"
CODES: dict[str, str] = {}
