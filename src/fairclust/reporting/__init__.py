"""The report: one HTML file, built from a result."""
