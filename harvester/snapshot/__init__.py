"""What users read: shards and their manifest, under OUT/current."""
