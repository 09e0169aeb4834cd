"""Map files in and out.

A file is only data. GDAL guesses a format from the content, and some formats name other files or addresses, so it is
shown only checked copies of a Shapefile's parts. The other formats are JSON, SQLite and Parquet, and are read as such.
"""
