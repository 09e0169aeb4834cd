"""Rules that a plan must keep, for `rules=[...]`. Rows and sites go by position."""

from fairclust.rules.allowed import Fixed, KeepOpen, MaxDistance
from fairclust.rules.contiguous import Contiguous
from fairclust.rules.links import Apart, Together, WithOneOf
from fairclust.rules.means import Mean
from fairclust.rules.moved import MaxMoved

__all__ = ["Apart", "Contiguous", "Fixed", "KeepOpen", "MaxDistance", "MaxMoved", "Mean", "Together", "WithOneOf"]
