"""This package runs simulation tasks in this process, in worker processes or on a Dask cluster."""
