import pytest

from harvester.serve.pages.prose import safe_html


@pytest.mark.parametrize(
    "url", ["https://example.org/a", "HTTP://example.org/", "mailto:a@example.org"]
)
def test_a_link_to_elsewhere_is_kept(url):
    html = safe_html(f'<a href="{url}">More</a>')
    assert html == f'<a href="{url}" rel="noopener noreferrer">More</a>'


@pytest.mark.parametrize(
    "url",
    ["", "/object/1", "page", "../a:b", "?a:b", "#top", "//example.org/", "data:,x"],
)
def test_a_relative_link_or_one_of_another_kind_leads_nowhere(url):
    assert "href" not in safe_html(f'<a href="{url}">More</a>')
