SUBJECT = "Sampling and reliability"
CODES: dict[str, str] = {}
