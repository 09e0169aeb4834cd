"""What a page knows of the rows, beyond what plans are scored by."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fairclust.analysis.scoring import Criteria
from fairclust.charts.geography import Geography
from fairclust.charts.projection import Projection
from fairclust.problem.arrays import Array
from fairclust.reporting.download import InputRows


@dataclass(frozen=True, eq=False)
class Detail:
    geography: Geography | None = None
    projection: Projection | None = None  # for a picture of the flows, where there are no shapes
    ids: Sequence[str] | None = None
    seats: Any = None  # one number or (sites,), where the size limits may be a share of them
    editable: bool = False
    input_rows: InputRows | None = None  # for the editor's download
    listed: Array | None = None  # (rows,) False for a unit that is only on the map, and so has no trip of its own
    trips_from_homes: bool = False  # a unit's place is the middle of its people's homes

    def seats_for(self, criteria: Criteria) -> Array:
        """(sites,) inf where there are none."""
        return criteria.seats if self.seats is None else np.broadcast_to(self.seats, criteria.setting.sites)
