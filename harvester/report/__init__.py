"""The state of a folder, and one HTML page about the collection and its harvests."""
