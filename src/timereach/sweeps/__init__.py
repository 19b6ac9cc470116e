"""Passes over all the contacts, a block of targets at a time, on cores or on a Dask cluster."""
