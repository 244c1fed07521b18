SUBJECT = "Programs"
CODES = {"failed_run": "A program fails on the nominal or a design event, whose outputs are then stand-ins."}
