"""The published snapshot over HTTP. Start at `routes.py`.

`api/` answers programs with Linked Art, and `pages/` answers people with HTML.
"""
