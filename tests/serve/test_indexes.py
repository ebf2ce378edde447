import time

from tests.support import BASE, made_up, serving


def test_a_first_start_shows_progress_and_serves_records_meanwhile(site):
    site.replica.catalogue = made_up(3000)
    site.harvest()
    path, waits = "/object/" + site.catalogue.live_ids("object")[0], 0
    with serving(site.out, may_log=True) as api:
        while (response := api.send("/search?q=bark")).status == 503:
            assert response.headers["Retry-After"]
            assert api.json(path)["id"] == BASE + path[1:]
            assert api.html(path)
            waits += 1
            time.sleep(0.3)
        assert (response.status, waits > 0) == (200, True)
    assert "Records are served meanwhile" in api.logged


def test_a_damaged_index_is_built_again(api, site):
    before = api.listed(
        f"{api.origin}/links/objectOwnedByAgent/group/national-museum-of-australia"
    )
    for name in ("links", "search"):
        (site.out / f"{name}.sqlite").write_bytes(b"not a database" * 1000)
    assert (
        api.listed(
            f"{api.origin}/links/objectOwnedByAgent/group/national-museum-of-australia"
        )
        == before
    )
    assert api.listed(f"{api.origin}/search?q=bark")
