"""Ids that a spreadsheet has changed still find their match, and never a wrong one."""

import pytest

from fairclust.files.ids import match_ids


@pytest.mark.parametrize("spelled", ["1001", "1001.0", "'01001", '="01001"', "1,001", "0500000US01001"])
def test_a_respelled_id_is_matched_aloud(spelled):
    matches = match_ids(["02", spelled], ["01001", "02"])
    assert matches.positions.tolist() == [1, 0] and f"{spelled!r} is taken for '01001'" in matches.note


def test_an_id_that_fits_two_matches_neither():
    matches = match_ids(["1", "01", ""], ["01", "001", ""])
    assert matches.positions.tolist() == [-1, 0, -1] and matches.note is None
