"""Carries out a plan: builds its store and search, and runs them in slices."""
