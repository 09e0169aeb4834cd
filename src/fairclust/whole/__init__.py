"""Whole rows and rules, from the arguments to the result: picks a solver, and recounts or explains what it finds."""
