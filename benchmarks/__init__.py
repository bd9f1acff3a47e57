"""Benchmarks of the solver. Run each as `python -m benchmarks.NAME --help`; see README.md in this folder."""
