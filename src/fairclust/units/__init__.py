"""Rows that stay whole: the problem as arrays, and the searches that solve it."""
