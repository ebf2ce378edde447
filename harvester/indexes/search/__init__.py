"""The embedded search. `index.py` holds the words, and `results.py` runs a search."""
