import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

from fairclust.files.tables.cells import value_key
from fairclust.files.tables.travel_ids import _keys, id_key


@settings(max_examples=100)
@given(st.lists(st.text("00017.-Aa é\uff11", max_size=5), min_size=1))
def test_keys_made_in_bulk_are_those_made_one_by_one(values):
    exact, loose = _keys(pl.Series(values))
    assert exact.to_list() == list(map(value_key, values)) and loose.to_list() == list(map(id_key, values))
