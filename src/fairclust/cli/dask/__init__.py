"""Folders of Parquet files, solved on Dask."""
