SUBJECT = "Dam breach"
CODES: dict[str, str] = {}
