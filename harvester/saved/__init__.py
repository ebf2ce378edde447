"""Records that were saved to files, for `harvest convert` and `harvest demo --records`."""
