"""The only code that knows the museum's API: queries, pacing, retries and pages."""
