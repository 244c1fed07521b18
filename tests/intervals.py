"""No estimate lies outside its own interval, in any result."""

# What a bare `interval` belongs to: the first of these that stands beside it.
_ESTIMATES = ("pf", "probability", "share", "mean", "level", "value", "estimate")


def estimates_outside_their_intervals(node, path="results"):
    if isinstance(node, list):
        node = dict(enumerate(node))
    if not isinstance(node, dict):
        return []
    found = []
    for name, item in node.items():
        found += estimates_outside_their_intervals(item, f"{path}.{name}")
        if str(name).endswith("interval"):
            own = name.removesuffix("_interval")
            if name == "interval":
                # In a fit's `levels` the level is asked, and its period is estimated.
                is_of_period = ".fits." in path and ".levels." in path
                own = "return_period" if is_of_period else next(filter(node.__contains__, _ESTIMATES), None)
            found += [f"{path}.{own}"] * _is_outside(node.get(own), item)
    return found


def _is_outside(value, interval):
    if isinstance(value, dict) and isinstance(interval, dict):
        return any(_is_outside(value[name], ends) for name, ends in interval.items())
    if not isinstance(value, int | float) or not isinstance(interval, list):
        return False
    (lower, upper), rounding = interval, 1e-12 * abs(value)
    return (lower is not None and value < lower - rounding) or (
        upper is not None and value > upper + rounding
    )
