"""One module for each topic of a record, with its rules in the docstring."""
