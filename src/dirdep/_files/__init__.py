"""Files to tables, with notices about how they were read; and safe writing.

Bytes (source) become text (encoding), rows (dialect, layout, records), and typed columns (columns).
Messages spell a fix as a keyword of `read_table`, such as sep=";", which the command turns into its flag.
"""
