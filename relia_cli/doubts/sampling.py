SUBJECT = "Sampling and reliability"
CODES = {
    "methods_disagree": "Two methods lie further apart than their intervals allow.",
    "missed_region": "There is a further region of failure, which the method's probability leaves out.",
    "poor_approximation": "The failure boundary lacks the shape that an approximation assumes.",
    "unchecked_approximation": "An approximation has an answer, but max_calls left no room to check it.",
    "bounds_disagree": "The bounds from a system's modes exclude its sampled probability.",
    "rare_event_unseen": "No sample failed, or all gave one value, so a rare event may have been missed.",
    "unstable_mean": "A few samples, or the far tail, make much of a mean.",
    "near_limit": "A frequency curve lies too near its limit to tell on which side it is.",
}
