"""Runs the pure transforms: on saved records, and in worker processes for the store."""
