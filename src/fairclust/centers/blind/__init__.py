"""Colour-blind starts for the objectives that choose among candidates."""
