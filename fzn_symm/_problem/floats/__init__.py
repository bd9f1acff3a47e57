"""Floats that are rational expressions over integer variables, rewritten exactly as integers."""
