import pickle

from fairclust.runtime.messages import Argument, Row, Site
from fairclust.runtime.text import listing


def test_a_message_keeps_its_terms_through_joining_and_pickling():
    message = "With " + Argument("n_clusters", 9) + ", " + listing([Site(3), Row(0), "site 4 {x}"]) + "."
    assert message == "With n_clusters=9, site 3, row 0 and site 4 {x}."
    restored = pickle.loads(pickle.dumps(message))
    assert restored.worded(lambda term: type(term).__name__) == "With Argument, Site, Row and site 4 {x}."


def test_a_long_listing_is_cut_short():
    assert [listing(range(count), most=3) for count in (0, 1, 2, 5)] == ["", "0", "0 and 1", "0, 1, 2 and 2 more"]
