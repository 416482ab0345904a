"""Whole tables without a target: the dependence matrix and the clustering of columns."""
