"""JSON and text from outside, and the limits on them."""
