"""Sums, products, comparisons and extrema."""
