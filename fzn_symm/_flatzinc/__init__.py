"""FlatZinc text in, solution text out."""
