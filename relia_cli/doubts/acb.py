SUBJECT = "Cost-benefit"
CODES: dict[str, str] = {}
