import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree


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


def write_region(folder, table, group, seats):
    """As the files that a district has: pupils, schools, and a long table of minutes."""
    import polars as pl

    pupils = pl.Series([f"P{at:07}" for at in range(len(group))])
    schools = pl.Series([f"School {at}" for at in range(len(seats))])
    pl.DataFrame({"pupil": pupils, "group": np.array(list("ABCDEFGH"))[group]}).write_csv(f"{folder}/pupils.csv")
    pl.DataFrame({"name": schools, "seats": seats.astype(int)}).write_csv(f"{folder}/schools.csv")
    pairs = table.tocoo()
    trips = {"pupil": pupils.gather(pairs.row), "school": schools.gather(pairs.col), "minutes": 10 * pairs.data}
    pl.DataFrame(trips).write_csv(f"{folder}/travel.csv", float_precision=2)
