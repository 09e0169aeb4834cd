import pickle

import numpy as np
import pandas as pd
import pytest

from fairclust import InfeasibleError, InputError, assign

SITES = pd.DataFrame({"x": [0, 9]}, index=["North", "South"])


@pytest.mark.parametrize(
    ("options", "kind", "fields", "text"),
    [
        ({"weights": [1, 1, -1, 1]}, InputError, ("weights", None, None, 2), "weights has -1 in row 2."),
        ({"capacity": [4, -1]}, InputError, ("capacity", 1, None, None), "capacity is -1 for site 'South'."),
        ({"bounds": {"c": (0, 1)}}, InputError, (None, None, "c", None), "Unknown group 'c'."),
        ({"bounds": {"a": (0.9, 1)}}, InfeasibleError, (None, None, "a", None), "a is 50% of everyone"),
        ({"min_size": [0, 3], "capacity": 2}, InfeasibleError, (None, 1, None, None), "The least size of site 'South'"),
    ],
)
def test_errors_carry_fields_through_pickling(options, kind, fields, text):
    with pytest.raises(kind) as raised:
        assign(pd.DataFrame({"x": [0, 1, 8, 9]}), SITES, list("aabb"), **options)
    error = pickle.loads(pickle.dumps(raised.value))
    assert isinstance(error, ValueError) and str(error).startswith(text)
    assert (error.argument, error.site, error.group, error.row) == fields


def test_a_row_opens_a_sentence():
    with pytest.raises(InfeasibleError, match=r"^Row 1 cannot") as raised:
        assign([[1.0], [np.inf]], None, None, metric="precomputed")
    assert raised.value.row == 1


def test_an_error_of_plain_text_has_empty_fields():
    assert (str(InputError("plain")), InputError("plain").row, str(InputError())) == ("plain", None, "")
