"""Reasons to doubt a result. Each file looks for one, and `review` gathers them."""
