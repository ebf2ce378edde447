"""From the published store to search: the change log, flat documents, and the indexes that hold them."""
