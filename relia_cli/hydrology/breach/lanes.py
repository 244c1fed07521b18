"""The steps of `lockstep`, compiled so that the samples fill the processor's vector lanes."""

from relia_cli.hydrology.breach.lockstep import advance, weir
from relia_cli.hydrology.compiled import kernel, numba
from relia_cli.model import FloatArray

for _function in (weir, advance):
    numba.extending.register_jitable(forceinline=True, error_model="numpy")(_function)


@kernel()
def advance_all(
    steps: int,
    volume: FloatArray,
    rise: FloatArray,
    flow: FloatArray,
    has_risen: FloatArray,
    half: FloatArray,
    exponent: FloatArray,
    crest_rise: FloatArray,
    height: FloatArray,
    bottom_term: FloatArray,
    side_term: FloatArray,
) -> None:
    """Changes `volume`, `rise`, `flow` and `has_risen` in place."""
    for step in range(steps):
        for i in range(len(volume)):
            shape, before = (crest_rise[i], height[i], bottom_term[i], side_term[i]), flow[i]
            after = advance(volume[i], rise[i], before, half[i], exponent[i], shape, step, steps)
            volume[i], rise[i], flow[i] = after
            has_risen[i] *= after[2] >= before
