"""Decides which search gets the next slice, on one core or on many."""
