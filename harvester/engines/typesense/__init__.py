"""Typesense, before and from version 30."""
