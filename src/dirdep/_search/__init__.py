"""Searches over columns: forward selection, best subsets, stability, the matrix and clusters."""
