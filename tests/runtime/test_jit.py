"""Compiling neither disturbs other users of numba nor depends on a sound cache."""

import numba
import pytest

from fairclust.runtime.jit import kernel


def successor(x):
    return x + 1


def test_a_generated_function_of_the_caller_compiles():
    names = {}
    exec("def double(x): return 2 * x", names)
    assert numba.njit(names["double"])(4) == 8


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_compiled_again_and_mended(monkeypatch, tmp_path, pattern):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert kernel(successor)(1) == 2
    (cached,) = tmp_path.rglob(pattern)
    cached.write_bytes(cached.read_bytes()[:20])
    assert kernel(successor)(1) == 2
    mended = kernel(successor)
    assert mended(1) == 2 and mended.dispatcher.stats.cache_hits
