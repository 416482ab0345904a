"""Parquet and Arrow files, and folders of Parquet parts.

Polars decodes the values. It does not tell the order of a category, and one type that it does not know
makes it panic over the whole file. So the files' own descriptions are read here, and where a file has
such a type, Polars is given an excerpt that holds only the other columns.
"""
