"""The harvest's SQLite file: checkpoints, source records, documents and changes."""
