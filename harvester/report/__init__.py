"""One HTML page about the collection and its harvests."""
