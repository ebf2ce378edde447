import pytest

from tests.support import made_up, serving


@pytest.fixture
def api(site):
    site.replica.catalogue = made_up(500)
    site.harvest()
    with serving(site.out) as client:
        yield client
