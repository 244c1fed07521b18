import pytest

from tests.fuzz.targets import SEEDS


@pytest.mark.parametrize("target", SEEDS, ids=lambda target: target.__name__)
def test_the_seeds_hold_whole_and_cut_short(target):
    """The assertions are the targets' own."""
    for seed in map(str.encode, SEEDS[target]):
        for length in (len(seed), len(seed) // 2, len(seed) // 3):
            target(seed[:length])
