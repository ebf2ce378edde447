"""Decides what to fetch and what was removed. `entity.py` has the steps."""
