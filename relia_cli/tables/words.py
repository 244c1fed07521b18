"""The words that files use, in several languages. All are written as `fold` leaves them."""

_MONTH_NAMES = (
    "january janvier janv januari januar janner enero ene gennaio gen janeiro jan sty styczen янв январь",
    "february fevrier fevr fev februari februar febrero febbraio fevereiro feb lut luty фев февраль",
    "march mars maart mrt marz mrz marzo marco mar marts marzec мар март",
    "april avril avr abril abr aprile apr kwi kwiecien апр апрель",
    "may mai mei mayo maggio mag maio maj маи",
    "june juin juni junio giugno giu junho jun cze czerwiec июн июнь",
    "july juillet juil juli julio luglio lug julho jul lip lipiec июл июль",
    "august aout aou augustus agosto ago aug augusti sie sierpien авг август",
    "september septembre septiembre settembre setembro set sept sep wrz wrzesien сен сентябрь",
    "october octobre oktober octubre ottobre ott outubro out okt oct paz pazdziernik окт октябрь",
    "november novembre noviembre novembro nov lis listopad ноя ноябрь",
    "december decembre dezember diciembre dicembre dic dezembro dez dec des desember gru grudzien дек "
    "декабрь",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
MONTH_LABELS = MONTHS | {
    label: month
    for month, roman in enumerate(_ROMAN, start=1)
    for label in (roman, f"{month}月", f"{month:02}月")
}
"""With those that stand for a month only in a cell of their own."""

_ZONE_NAMES = {
    -10: "hst", -9: "akst", -8: "pst akdt", -7: "mst pdt", -6: "cst mdt", -5: "est cdt", -4: "ast edt",
    -3.5: "nst", -3: "adt brt art", -2.5: "ndt", 0: "utc gmt wet wez", 1: "cet met mez bst west",
    2: "cest mest mesz eet oez sast", 3: "eest msk eat trt", 5: "pkt", 5.75: "npt", 7: "ict wib",
    8: "awst hkt sgt myt pht", 9: "jst kst", 9.5: "acst", 10: "aest",
    10.5: "acdt", 11: "aedt", 12: "nzst", 13: "nzdt",
}  # fmt: skip
ZONES_H = {name: hours for hours, names in _ZONE_NAMES.items() for name in names.split()}

UNIT = (
    r"(?:units?|(?:mass)?einheit|eenheid|unit[ae]s?|unidad(?:es?)?|enhe[dt]|jednostka|yksikko|単位|单位)"
    r"(?:code|name|symbol|ofmeasure(?:ment)?)?"
)
"""A pattern for the label of a unit."""
