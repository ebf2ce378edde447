"""A harvest that is kept in a bucket, for a job with no disk of its own."""
