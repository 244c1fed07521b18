SUBJECT = "Cost-benefit"
CODES = {
    "early_benefits": "A project's benefits start before its works are paid for.",
    "past_horizon": "A payment, or the first benefit, falls after the horizon.",
    "rules_differ": "A project lacks a rule of the reference, such as its tail, which moves the result.",
    "floods_differ": "A project and the reference list different floods or zones, and that moves the result.",
    "drawn_twice": "One distribution stands in the reference and in a project, and each draws its own value.",
    "falling_damage": "The damage or the river level falls as the flood gets rarer.",
    "unknown_overtopping": "The river levels do not tell how often a levee is overtopped.",
    "no_damage": "No flood damages any asset in the reference, as when two datums are mixed.",
    "zero_or_dry": "A map of water holds 0, which may stand for dry, and does damage there.",
    "counted_twice": "An asset is flooded in two zones.",
    "degrees": "The assets' x and y look like degrees, while distances are taken as metres.",
}
