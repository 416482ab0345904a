"""Exact neighbour search. It sees only ranked columns: no frames, files or options."""
