"""One search shared among processes or Dask workers."""
