"""Smooth fits and score tests on ranks."""
