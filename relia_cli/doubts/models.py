SUBJECT = "Any study"
CODES = {
    "coarse_step": "An output moves by over 1% when the model runs twice as finely.",
    "unusual_value": "A number lies outside its key's usual range, as after a slip of unit.",
    "unused_input": "The run ignores a key, or a large part of the data.",
}
