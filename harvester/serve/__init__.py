"""The published snapshot as a read-only Linked Art API for programs, and as pages for people. Start at `routes.py`."""
