"""What readers see: shards and their manifest under OUT/current, and the store as of that run."""
