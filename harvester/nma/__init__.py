"""The only code that knows the API of the museum: queries, pacing, retries and page parsing."""
