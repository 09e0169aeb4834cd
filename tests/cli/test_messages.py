import re
import warnings

import pandas as pd
import pytest

from fairclust import Margin
from fairclust.cli.dask.worker import Columns, survey
from fairclust.cli.messages import Wording, translated
from fairclust.files.parquet import pieces_of
from fairclust.runtime.errors import warn
from fairclust.runtime.messages import Argument, Row, Site

PEOPLE = "people.csv --features age,hours --group sex"
PUPILS = "pupils.csv --count-columns low_income,middle_income,high_income"
SCHOOLS = f"{PUPILS} --sites schools.csv --lat lat --lon lon"
FEW = "few.csv --features age,hours --group sex"
LIBRARY_WORDS = re.compile(
    r"\b(n_clusters|n_init|max_iter|min_size|opening_cost|site_bounds|time_limit|random_state|haversine|precomputed)\b"
    r"|\b(bounds|capacity|metric|objective|strict|certify|intersect|weights|split)=|Margin\(|\b[Ss]ite \d|\bX\b"
    r"|(?<!-)\b(strict off|Without strict|Unknown objective|weights add|candidates does)"
)


@pytest.mark.parametrize(
    ("line", "status", "said"),
    [
        (f"cluster {FEW} -k 9", 2, "-k 9 is more than the 7 rows"),
        (f"cluster {SCHOOLS} -k 11", 2, "-k 11 is more"),
        (f"cluster {PEOPLE} --objective facility", 2, "--objective facility needs --opening-cost"),
        (f"cluster {PEOPLE} --objective kmedian --opening-cost 3", 2, "--opening-cost applies to --objective facility"),
        (f"cluster {PEOPLE} --objective kmedoid", 2, "Unknown --objective 'kmedoid'"),
        (f"cluster {PEOPLE} --objective kmeans --metric manhattan", 2, "Use --objective kmedian"),
        (f"cluster {PUPILS} --lat lat --lon lon --objective kmeans", 2, "not --lat and --lon"),
        (f"cluster {PUPILS} --distances minutes.csv --objective kmeans", 2, "not --distances"),
        (f"cluster {FEW} --sites few.csv --site-name id -k 2 --objective kmeans", 2, "so --sites does not apply"),
        (f"cluster {PEOPLE} --strict --time-limit 0", 2, "--time-limit must be"),
        (f"cluster {FEW} --weights huge", 2, "--weights add up"),
        (f"cluster {FEW} -k 2 --exact --strict", 0, "leave --strict off"),
        (f"assign {FEW} --sites few.csv --site-name id --min-size 1 --strict", 3, "Without --strict"),
        (f"assign {SCHOOLS} --capacity capacity --min-size 9000", 3, "least size of 'Alder'"),
        (f"assign {SCHOOLS} --range low_income=0.9:1", 3, "low_income is"),
        (f"assign {PUPILS} --distances near.csv --margin 0.001", 3, "feasible from --margin 0."),
        (f"assign {PUPILS} --distances near.csv --tolerance 0.001", 3, "feasible from --tolerance 0."),
        (f"assign {PUPILS} --distances near.csv --capacity 10", 3, "'Alder'"),
        (f"tradeoff {PUPILS} --distances near.csv --margin 0.001,0.9 --verbose", 0, "2: --margin 0.9"),
        (f"tradeoff {PUPILS} --distances near.csv --margin 0.001", 3, "feasible from --margin 0."),
    ],
)
def test_the_user_reads_flags_and_names_only(run, line, status, said):
    pd.read_csv("people.csv").head(7).assign(huge=1e15, sex=[*"FFFMMMM"]).to_csv("few.csv", index=False)
    minutes = pd.read_csv("minutes.csv", dtype={"area": str}).set_index("area")
    minutes.where(minutes.eq(minutes.min(axis=1), axis=0), float("inf")).to_csv("near.csv")
    told = run(line, status)
    assert said in told.err and not LIBRARY_WORDS.search(told.err + told.out), told.err


def test_only_terms_are_reworded():
    wording = Wording(["Oak"], lambda row: f"line {row + 2}")
    message = Row(1) + " of 'site 0 n_clusters' at " + Site(0) + ": " + Argument("bounds", Margin(0.1), named=False)
    assert wording(message) == "Line 3 of 'site 0 n_clusters' at 'Oak': --margin 0.1"


def test_other_packages_warnings_are_not_notes():
    notes = []
    with translated(notes, Wording()):
        warnings.simplefilter("always")  # as some packages do when they load
        warnings.warn("old", DeprecationWarning, stacklevel=1)
        warnings.warn("theirs", UserWarning, stacklevel=1)
        warn("Raise " + Argument("n_init"))
    assert notes == ["Raise --n-init"]


@pytest.mark.parametrize(("column", "cell"), [("age", "unknown"), ("sex", "?")])
def test_a_folder_is_not_advised_flags_that_it_refuses(column, cell, tmp_path):
    table = pd.DataFrame({"age": ["1", "2", "3"], "sex": ["F", "M", "F"]})
    table.loc[1, column] = cell
    table.to_parquet(tmp_path / "part.parquet")
    with pytest.raises(ValueError, match=f"row 2, column '{column}'") as error:
        survey(Columns(["age"], ["sex"], None, False), pieces_of(tmp_path)[0])
    assert "--" not in str(error.value)
