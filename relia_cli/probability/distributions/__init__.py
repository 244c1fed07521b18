"""Probability laws, by the names and parameters that studies use."""

from relia_cli.probability.distributions.catalogue import LAWS, make_law
from relia_cli.probability.distributions.law import Law, Moments
from relia_cli.probability.distributions.tabulated import Discrete

__all__ = ["LAWS", "Discrete", "Law", "Moments", "make_law"]
