"""The answers for people: pages that need no script."""
