"""The machine: its clock, files, logs, tasks and network failures."""
