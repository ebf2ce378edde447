import pytest

from tests.support import made_up, serving


@pytest.fixture
def api(site, first_harvest):
    first_harvest(made_up(500))
    with serving(site.out) as client:
        yield client
