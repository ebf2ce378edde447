"""One module for each of the museum's entities."""
