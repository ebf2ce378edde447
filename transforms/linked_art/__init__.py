"""Nodes, ids and the AAT terms that the standard asks for.

Nothing here knows the museum's fields.
"""
