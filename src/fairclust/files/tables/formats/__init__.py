"""Each file format's own reading and writing."""
