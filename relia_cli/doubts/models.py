SUBJECT = "Any study"
CODES = {
    "coarse_step": "An output moves by over 1% when the model runs twice as finely.",
    "unusual_value": "A number lies outside its key's usual range, as after a slip of unit.",
    "unused_input": "The run ignores a key, or a large part of the data.",
    "unsettled_mean": "The mean of a step over a variable does not settle within 1%.",
    "one_flood_repeated": "A chain takes one year's flood for every year of a cost-benefit horizon.",
    "second_solution": "`solve_for` saw a further optimum or root in its range.",
    "optimum_on_bound": "The optimum of `solve_for` lies at an end of its range.",
    "target_jumped": "The result that `solve_for` watches leaps over its target.",
    "null_trials": "The result that `solve_for` optimises is null in part of the range.",
}
