"""Mean overtopping of a dike, falling exponentially with its freeboard. The constants are illustrative."""

import csv
import math
import sys

CREST_M = 7.5

print("litres_per_second")
for row in csv.DictReader(sys.stdin):
    height, freeboard = float(row["wave_height_m"]), CREST_M - float(row["water_level_m"])
    print(1000 * 0.2 * math.sqrt(9.81 * height**3) * math.exp(-2.6 * freeboard / height))
