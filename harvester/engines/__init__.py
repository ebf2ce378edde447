"""Search servers. `base.Engine` is what indexing needs of one."""
