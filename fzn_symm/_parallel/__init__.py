"""Pools of other processes: forks on this machine, or the workers of a Dask cluster."""
