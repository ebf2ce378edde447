"""What the fork server does once, so that no forked command has to."""

import filelock  # noqa: F401
import rich.progress
import rich.table  # noqa: F401

from transforms import gazetteer
from transforms.rules import built_in_rules

built_in_rules()
gazetteer.read_title("Sydney, New South Wales, Australia")
