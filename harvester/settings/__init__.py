"""Flags beat HARVEST_* variables, which beat the settings file."""

from harvester.settings.loading import load_settings, secret, with_key
from harvester.settings.model import Settings, Target
from harvester.settings.rules import read_rules

__all__ = ["Settings", "Target", "load_settings", "read_rules", "secret", "with_key"]
