"""Parquet and Arrow files, and folders of Parquet parts. PyArrow decodes them, and is imported only here."""
