"""Decides what to do about symmetry: checks declarations, detects, and picks and sets up a method."""
