"""Seeded plans of every kind."""
