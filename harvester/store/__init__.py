"""The only code that knows SQL: checkpoints, source records, documents, the change log and the search index."""
