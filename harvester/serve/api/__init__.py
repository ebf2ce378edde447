"""The answers for programs: a read-only Linked Art API."""
