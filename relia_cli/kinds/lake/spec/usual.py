"""The usual ranges that several keys share."""

from relia_cli.study.spec import Usual

LEVEL = Usual(-450, 6000, too_high="If it is in cm or mm, give m.")
FLOW = Usual(-5000, 300_000, too_high="If it is in l/s or m³ a day, give m³/s.")
IN_M = "If it is in cm, give m."
DIRECTION = Usual(-180, 360, too_high="Give degrees from north.")
