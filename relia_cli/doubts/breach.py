SUBJECT = "Dam breach"
CODES = {
    "ends_too_soon": "The outflow or the level still rises when the simulation ends.",
    "no_outflow": "No water leaves the reservoir.",
    "mixed_datums": "A level lies so far from the dam that it seems to be on another datum.",
    "breach_too_wide": "The breach is wider than the dam is long.",
    "breach_before_flood": "The dam is overtopped at the start, before the flood has filled it.",
    "unlike_past_failures": "The breach comes from failures of dams that were unlike this one.",
    "breach_law_rejected": "A test rejects the law that is fitted to your table of failures.",
}
