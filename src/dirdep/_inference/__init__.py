"""Tests, intervals and their nulls."""
