"""Tables in and out: delimited text, workbooks and Parquet."""
