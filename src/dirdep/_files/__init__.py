"""Files to tables, with notices about how they were read; and safe writing.

Bytes (source) become text (encoding), rows (dialect, layout, records), and typed columns (column_reader).
Workbooks (sheets), JSON, ARFF, SQLite (database), Stata, SPSS and SAS (packages), and Parquet and Arrow
(columnar) join at the last step, with their stored types.
Messages spell a fix as a keyword of `read_table`, such as sep=";", which the command turns into its flag.
"""
