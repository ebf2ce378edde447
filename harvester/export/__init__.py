"""The snapshot as files for other tools."""
