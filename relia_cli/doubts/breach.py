SUBJECT = "Dam breach"
CODES = {
    "ends_too_soon": "The outflow or the level still rises when the simulation ends.",
    "no_outflow": "No water leaves the reservoir.",
    "mixed_datums": "A level lies so far from the dam that it seems to be on another datum.",
    "breach_too_wide": "The breach is wider than the dam is long.",
    "endless_wall": "The water rises above a crest that has no length to flow over.",
    "drowned_breach": "The wave below the dam is nearly as high as the reservoir, and there is no tailwater.",
    "edge_of_class": "The lives lost would be far more in a class that the wave misses by under 2%.",
    "slight_wave": "Lives are counted where depth times velocity is under 0.05 m²/s.",
    "fails_every_year": "A yearly loss of life is asked of a dam that breaches in every year.",
    "quick_routing": "Muskingum-Cunge differs from Saint-Venant's equations by over 10%.",
    "section_too_low": "The water rises above the end of a surveyed section.",
    "level_outlet": "A steady flow leaves by a level reach, so nothing sets its depth.",
    "breach_before_flood": "The dam is overtopped at the start, before the flood has filled it.",
    "unlike_past_failures": "The breach comes from failures of dams that were unlike this one.",
    "breach_law_rejected": "A test rejects the law that is fitted to the failures.",
}
