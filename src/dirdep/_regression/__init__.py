"""Copula regression, and its comparison with the ceiling that no model can pass."""
