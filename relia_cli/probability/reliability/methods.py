"""The reliability methods by name."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from relia_cli.probability.reliability.active.method import active
from relia_cli.probability.reliability.auto import auto
from relia_cli.probability.reliability.directional import directional
from relia_cli.probability.reliability.form import form
from relia_cli.probability.reliability.fosm import fosm
from relia_cli.probability.reliability.importance import importance
from relia_cli.probability.reliability.integration import integration
from relia_cli.probability.reliability.monte_carlo import monte_carlo
from relia_cli.probability.reliability.problem import Estimate, Goal, LimitState, NoAnswerError
from relia_cli.probability.reliability.sorm import sorm
from relia_cli.probability.reliability.subset import subset


@dataclass(frozen=True)
class Method:
    solve: Callable[[LimitState, Goal, np.random.Generator], list[Estimate]]
    description: str
    is_approximation: bool = False
    """It assumes a shape for the boundary, and has no interval."""

    def estimates(self, limit: LimitState, goal: Goal, rng: np.random.Generator) -> list[Estimate]:
        """One for each threshold and each probability, also where the method gives up."""
        try:
            return self.solve(limit, goal, rng)
        except NoAnswerError as error:
            return [Estimate(failure=str(error))] * goal.size


# The most trustworthy first: the summary leads with the first one that answers.
METHODS = {
    "auto": Method(auto, "an exploration for all failure regions, then unbiased sampling"),
    "monte_carlo": Method(monte_carlo, "a plain sample, with an exact binomial interval"),
    "integration": Method(integration, "a grid in standard normal space, refined until the answer settles"),
    "importance": Method(importance, "a weighted sample around each region of failure that it finds"),
    "directional": Method(directional, "random directions, with every root along each"),
    "subset": Method(subset, "a descent by Markov chains, with an interval from their family tree"),
    "active": Method(
        active, "a Gaussian process through runs that are chosen where failure is most in doubt"
    ),
    "sorm": Method(sorm, "a paraboloid at the design point, by Breitung's formula", is_approximation=True),
    "form": Method(form, "a plane at the design point", is_approximation=True),
    "fosm": Method(fosm, "the limit state linearised at the means", is_approximation=True),
}
