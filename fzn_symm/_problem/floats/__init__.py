"""Floats: exactly as fractions of integers where that fits, else rounded, and else as real variables."""
