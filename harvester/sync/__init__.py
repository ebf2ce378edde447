"""Decides what to fetch and what was removed. Start at `entity.py`."""
