"""Runs every call of some kernels both ways, compiled and as its twin, and demands the same bits."""

from collections import Counter

import numpy as np

from fairclust.runtime.jit import Kernel, TooLarge


def _copied(value):
    if isinstance(value, tuple):
        return tuple(map(_copied, value))
    return value.copy() if isinstance(value, np.ndarray) and value.flags.writeable else value


def _assert_same(one, other, name):
    if isinstance(one, tuple):
        for pair in zip(one, other, strict=True):
            _assert_same(*pair, name)
    else:
        assert np.array_equal(one, other, equal_nan=one is not None), name


def _without_scratch(name, arguments):
    return (*arguments[:-1], arguments[-1][:-1]) if name == "split_band" else arguments  # its hash table


def compare_twins(monkeypatch):
    """Returns the number of calls so far, by kernel."""
    calls = Counter()

    def both(kernel, *arguments):
        if kernel.twin is None:
            return kernel.dispatcher(*arguments)
        name, copies = kernel.__name__, _copied(arguments)
        compiled = kernel.dispatcher(*arguments)
        try:
            _assert_same(kernel._call_twin(copies), compiled, name)
        except TooLarge:
            return compiled
        _assert_same(_without_scratch(name, copies), _without_scratch(name, arguments), name)
        calls[name] += 1
        return compiled

    monkeypatch.setattr(Kernel, "__call__", both)
    return calls
