"""The published snapshot as a read-only Linked Art API with a discovery feed."""
