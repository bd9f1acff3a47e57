"""Carries out tasks in one process: a worker is a store, its search and its strategies."""
