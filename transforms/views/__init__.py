"""Linked Art as something else."""
