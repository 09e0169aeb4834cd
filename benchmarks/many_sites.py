"""A million generated pupils and 1,500 schools, each pupil with twenty to choose from. Each run is a new process."""

import multiprocessing
import resource
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir, redirect_stdout
from pathlib import Path

import numpy as np
import polars as pl
import scipy.sparse as sp
from common import arguments, show, timed
from scipy.spatial import KDTree

import fairclust
from fairclust.cli import main

MARGIN = 0.1
COMMAND = "assign pupils.csv --sites schools.csv --distances travel.csv -g group --capacity seats -o plan.csv"


def region(pupils, schools, choices=20, spare=0.1, groups=4, seed=0):
    """Generated: pupils in unequal towns, in groups that lean to parts of them, and each one's nearest schools.

    Returns the pupils' distances to those, their groups, and the seats: a school's share of the pupils who list it,
    give or take, with so many to `spare`.
    """
    rng = np.random.default_rng(seed)
    towns, sizes = rng.uniform(0, schools**0.5, (schools // 40 + 1, 2)), rng.lognormal(size=schools // 40 + 1)
    town = rng.choice(len(towns), pupils, p=sizes / sizes.sum())
    homes = towns[town] + rng.normal(size=(pupils, 2)) * 1.5 * np.sqrt(sizes[town, None])
    waves = np.sin(homes @ rng.normal(0, 1.5, (2, groups)) + rng.uniform(0, 7, groups))
    group = (0.8 * waves - 0.5 * np.arange(groups) + rng.gumbel(size=waves.shape)).argmax(1)
    distances, near = KDTree(homes[rng.choice(pupils, schools, replace=False)]).query(homes, choices)
    table = sp.csr_array((distances.ravel(), near.ravel(), choices * np.arange(pupils + 1)), (pupils, schools))
    table.sort_indices()
    return table, group, np.ceil((1 + spare) * np.bincount(near.ravel(), minlength=schools) / choices)


def write_region(folder, *size):
    """As the files that a district has: pupils, schools, and a long table of minutes."""
    table, group, seats = region(*size)
    pupils = pl.Series([f"P{at:07}" for at in range(len(group))])
    schools = pl.Series([f"School {at}" for at in range(len(seats))])
    pl.DataFrame({"pupil": pupils, "group": np.array(list("ABCD"))[group]}).write_csv(Path(folder, "pupils.csv"))
    pl.DataFrame({"name": schools, "seats": seats.astype(int)}).write_csv(Path(folder, "schools.csv"))
    pairs = table.tocoo()
    trips = {"pupil": pupils.gather(pairs.row), "school": schools.gather(pairs.col), "minutes": 10 * pairs.data}
    pl.DataFrame(trips).write_csv(Path(folder, "travel.csv"), float_precision=2)


def with_peak(seconds):
    return f"{seconds:.0f}", f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9:.1f}"


def by_library(*size, **shape):
    table, group, seats = region(*size, **shape)
    options = {"metric": "precomputed", "capacity": seats, "bounds": fairclust.Margin(MARGIN)}
    return with_peak(timed(lambda: fairclust.assign(table, None, group, **options))[0])


def by_command(folder):
    def run():
        try:
            main([*COMMAND.split(), "--margin", str(MARGIN)])
        except SystemExit as stop:
            if stop.code:
                raise

    with chdir(folder), Path("summary.txt").open("w") as summary, redirect_stdout(summary):
        return with_peak(timed(run)[0])


def in_new_process(work, *given, **named):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *given, **named).result()


def measure(*size):
    in_new_process(by_library, 50_000, 100)  # compiles
    for seed, spare in enumerate((0.1, 0.005)):
        yield f"`assign`, {spare:.1%} of seats to spare", *in_new_process(by_library, *size, spare=spare, seed=seed)
    with tempfile.TemporaryDirectory() as folder:
        in_new_process(write_region, folder, *size)
        megabytes = Path(folder, "travel.csv").stat().st_size / 1e6
        yield f"the command, on a long travel table of {megabytes:.0f} MB", *in_new_process(by_command, folder)


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--pupils", type=int, default=1_000_000, help="there are three schools for each 2,000")
    pupils = parser.parse_args().pupils
    show([f"{pupils:,} pupils, {pupils * 3 // 2000:,} schools", "s", "peak GB"], measure(pupils, pupils * 3 // 2000))
