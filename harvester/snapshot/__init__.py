"""What readers see: the shards under OUT/current, and the store as of that run."""
