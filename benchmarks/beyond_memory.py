"""`assign` on millions of generated rows in Parquet, with 1.5 GB for each of two workers. Removes its files."""

import multiprocessing
import pickle
import resource
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import dask
import dask.dataframe as dd
import pandas as pd
from common import adult_resampled, arguments, show, timed
from distributed import Client, LocalCluster

import fairclust

FEATURES = list("abcde")
FILE_ROWS = 1_000_000
LIMIT = 1.5e9


def write(data, folder, part):
    X, race = adult_resampled(data, FILE_ROWS, "race", seed=part)
    table = pd.DataFrame(X, columns=FEATURES).assign(race=race.astype("int8"))
    table.to_parquet(Path(folder, f"{part:05}.parquet"), use_dictionary=False, compression=None)


def peak_bytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024


def metered(work):
    """The time of `work`, its result, and the size of what each pass brought to the driver."""
    sizes, compute = [], dask.compute

    def counted(*tasks, **options):
        results = compute(*tasks, **options)
        sizes.append(sum(len(pickle.dumps(result)) for result in results))
        return results

    dask.compute = counted
    try:
        return *timed(work), sizes
    finally:
        dask.compute = compute


def measure(client, folder, centers, cluster_too):
    table = dd.read_parquet(folder)
    works = {"`assign`": lambda: fairclust.assign(table[FEATURES], centers, table["race"], objective="kmeans")}
    if cluster_too:
        works["`cluster`"] = lambda: fairclust.cluster(table[FEATURES], table["race"], n_clusters=10, random_state=0)
    for name, work in works.items():
        seconds, result, sizes = metered(work)
        driver, worker = peak_bytes(), max(client.run(peak_bytes).values())
        if max(driver, worker) > LIMIT:
            raise SystemExit(f"Over the memory limit: driver {driver:,} bytes, worker {worker:,}.")
        figures = f"{seconds:.0f}", len(sizes), f"{sum(sizes) / 1e6:.0f}", f"{driver / 1e9:.2f}", f"{worker / 1e9:.2f}"
        yield name, f"{result.counts.sum():,}", *figures


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--millions", type=int, default=20, help="each million takes 41 MB of disk")
    parser.add_argument("--cluster", action="store_true", help="run k-means too")
    options = parser.parse_args()
    centers = fairclust.cluster(
        *adult_resampled(options.data, 30_000, "race"), n_clusters=10, max_iter=0, random_state=0
    ).centers
    with tempfile.TemporaryDirectory() as folder:
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as writers:
            for job in [writers.submit(write, options.data, folder, part) for part in range(options.millions)]:
                job.result()
        workers = LocalCluster(
            n_workers=2, threads_per_worker=1, memory_limit=LIMIT, host="127.0.0.1", dashboard_address=None
        )
        with workers, Client(workers) as client:
            header = ["work", "rows", "s", "passes", "MB to the driver", "driver peak, GB", "worker peak, GB"]
            show(header, measure(client, folder, centers, options.cluster))
