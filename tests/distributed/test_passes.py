"""How often the files are read."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from instances import blobs

import fairclust


@pytest.mark.parametrize("options", [{}, {"capacity": 21_000, "bounds": "exact"}])
def test_assign_reads_each_partition_eight_times_at_most(options):
    X, colour = blobs(100_000, (0.8, 0.19, 0.01))
    table, reads = pd.DataFrame(X, columns=list("xy")).assign(group=colour), []

    def read(start):
        reads.append(start)
        return table[start : start + 25_000]

    frame = dd.from_map(read, range(0, len(X), 25_000), meta=table[:0])
    result = fairclust.assign(frame[list("xy")], X[:5], frame["group"], **options)
    assert 0 < reads.count(0) <= 8
    assert result.lp_cost == pytest.approx(fairclust.assign(X, X[:5], colour, **options).lp_cost, rel=1e-7)
    assert np.array_equal(np.bincount(result.labels.compute() * 3 + colour).reshape(5, 3), result.counts)
