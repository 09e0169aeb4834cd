"""Whole units in contiguous zones: annealing for a good plan, and integer programs with cuts for the proof."""
