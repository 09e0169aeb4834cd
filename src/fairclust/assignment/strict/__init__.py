"""Assignments with every share inside its range: no allowance for rounding."""
