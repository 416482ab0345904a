"""Who does the work: threads or a Dask cluster, and the blocks of columns that they hold."""
