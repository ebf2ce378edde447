"""Flags beat HARVEST_* variables, which beat the settings file."""

from harvester.settings.loading import load_settings, secret, with_key
from harvester.settings.model import Settings, Target

__all__ = ["Settings", "Target", "load_settings", "secret", "with_key"]
