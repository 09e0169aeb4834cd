"""Features brought to a common scale before distances are measured."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fairclust.problem.arrays import Array


@dataclass(frozen=True, eq=False)
class Scaling:
    """Distances are measured between (value - offset) / scale."""

    method: str
    offset: Array
    scale: Array

    def apply(self, points: Any) -> Any:
        return points if self.method == "none" else (points - self.offset) / self.scale

    def undo(self, points: Array) -> Array:
        return points if self.method == "none" else points * self.scale + self.offset


UNSCALED = Scaling("none", np.zeros(0), np.ones(0))
