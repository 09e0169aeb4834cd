"""The second process fills the cache, says nothing, and ends."""

import fcntl
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

KERNELS = """
from fairclust.runtime.jit import kernel_with

@kernel_with(lambda x: -1)  # no true twin, so that the answer tells which one ran
def successor(x):
    return x + 1
"""
JOB = """
from fairclust.runtime import background, jit
from own_kernels import successor

jit.Kernel.seconds_in_twins = 1e9
print(successor(1), sum(compiler._process is not None for compiler in background._compilers.values()))
"""


@pytest.fixture
def run(tmp_path):
    """Runs a script with an empty cache and every warning on, and gives the words that it prints."""
    (tmp_path / "own_kernels.py").write_text(KERNELS)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "FAIRCLUST_COMPILE": "auto"}
    environment["PYTHONPATH"] = os.pathsep.join(str(Path(path).resolve()) for path in sys.path)

    def run(script):
        command = [sys.executable, "-W", "always::ResourceWarning", "-c", script]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.split()

    return run


def test_a_job_never_waits_and_one_process_at_a_time_compiles_for_the_next(run, tmp_path):
    run("from own_kernels import successor; successor.dispatcher")
    (folder,) = (tmp_path / "cache").iterdir()
    lock = os.open(folder, os.O_RDONLY)
    fcntl.flock(lock, fcntl.LOCK_EX)
    assert run(JOB) == ["-1", "0"]
    fcntl.flock(lock, fcntl.LOCK_UN)
    assert run(JOB) == ["-1", "1"]
    for _ in range(1200):
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)  # free again only when that process has ended
            break
        except BlockingIOError:
            time.sleep(0.1)
    else:
        pytest.fail("The compiling process did not end.")
    os.close(lock)
    assert run(JOB) == ["2", "0"]


def test_with_no_writable_folder_no_process_is_started(run):
    assert run("import numba.core.caching as c; c.CacheImpl._locator_classes = []\n" + JOB) == ["-1", "0"]


def test_small_jobs_do_not_even_import_numba(run):
    script = """
import sys, numpy as np, fairclust
from fairclust.runtime import jit
jit._BEFORE_NUMBA = 1e9  # however slow this machine is
X = np.random.default_rng(0).normal(size=(120, 2))
groups = X[:, 0] > 0
fairclust.assign(X, X[:4], groups, strict=True)
for objective in "kmeans", "kmedian", "kcenter":
    fairclust.cluster(X, groups, n_clusters=3, objective=objective, n_init=1, random_state=0)
fairclust.cluster(None, groups, n_clusters=4)
fairclust.assign(X[:40], X[:3], groups[:40], weights=np.arange(40) % 3 + 1, split=False)
print(*{"numba", "sklearn"} & set(sys.modules))
"""
    assert run(script) == []
