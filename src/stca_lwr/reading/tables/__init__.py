"""Turning any CSV, xlsx or Parquet file into rows that each have a time."""
