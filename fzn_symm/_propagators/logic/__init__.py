"""Clauses, gates, and Booleans that test a variable."""
