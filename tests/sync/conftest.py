import pytest

from tests.support import parties


@pytest.fixture
def museum(site, first_harvest):
    """Harvested once. It has 9 objects, 5 images and 1,200 parties."""
    site.replica.catalogue = parties(1200)
    for n in range(1, 10):
        site.catalogue.put({"id": str(n), "type": "object", "title": "Mug"})
    for n in range(1, 6):
        site.catalogue.put({"id": str(n), "type": "media", "title": "Image"})
    return first_harvest(site.catalogue)
