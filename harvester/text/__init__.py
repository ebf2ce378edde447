"""Folding and synonyms, which the embedded search and the engines share."""
