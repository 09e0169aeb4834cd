"""Freely placed centers, for k-means."""
