"""One run: lock, folder checks, remap, sync, publish, indexes and monitoring.

Start at `run.py`.
"""
