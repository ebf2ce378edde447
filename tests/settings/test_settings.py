import json
from datetime import UTC, date, datetime
from pathlib import Path

import pytest

from harvester.errors import SettingsError
from harvester.settings import load_settings, with_key
from harvester.settings.since import parse_since
from tests.support import COMMAND, cli

ASCII_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
# Python reads the locale only as it starts.
IN_ASCII = {"env": ASCII_LOCALE, "command": COMMAND}
NOW = datetime(2025, 3, 10, 15, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("2024-02-29", date(2024, 2, 29)),
        ("2024-03", date(2024, 3, 1)),
        ("2024", date(2024, 1, 1)),
        ("2024-01-05T23:30:00Z", date(2024, 1, 5)),
        ("2024-01-05T00:30:00+13:00", date(2024, 1, 4)),
        ("2024-01-05 08:00", date(2024, 1, 5)),
        ("Yesterday", date(2025, 3, 9)),
        ("7d", date(2025, 3, 3)),
        ("2025-03-11", date(2025, 3, 11)),  # Already today in Canberra.
    ],
)
def test_since_takes_each_form(text, day):
    assert parse_since(text, NOW) == day


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("03/04/2024", "ambiguous"),
        ("2023-02-29", "impossible"),
        ("2024-13", "impossible"),
        ("99999999999d", "impossible"),
        ("2025-03-12", "future"),
        ("last week", "not a date"),
        ("", "not a date"),
    ],
)
def test_since_says_why_it_refuses(text, why):
    with pytest.raises(ValueError, match=why):
        parse_since(text, NOW)


@pytest.fixture
def config(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "harvest.toml").write_bytes(text.encode(encoding))
        return {"config": tmp_path / "harvest.toml"}

    return write


def test_flags_beat_variables_which_beat_the_file(config, monkeypatch):
    flags = config("concurrency = 1\nretries = 1\noverlap_days = 1\nstrict = true")
    monkeypatch.setenv("HARVEST_CONCURRENCY", "2")
    monkeypatch.setenv("HARVEST_RETRIES", "2")
    settings = load_settings(flags | {"concurrency": "3", "strict": None})
    assert settings.concurrency == 3
    assert settings.retries == 2
    assert settings.overlap_days == 1
    assert settings.strict is True


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_works_and_paths_start_from_it(
    config, tmp_path, encoding
):
    settings = load_settings(
        config('out = "données"\r\nsince = 2024-01-02\r\nrate = "30/min"\r\n', encoding)
    )
    assert settings.out == tmp_path / "données"
    assert settings.since == date(2024, 1, 2)
    assert settings.rate == 0.5


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("concurency = 2", "Did you mean 'concurrency'"),
        ('api_key = "x"', "NMA_API_KEY"),
        (r'out = "C:\Users\me"', "single quotes"),
        (r'out = "C:\temp\new"', "single quotes"),
        (r"out = 'C:\data'", "Windows path"),
        ("concurrency = 0", "from 1 to 64"),
        ("concurrency = true", "whole number"),
        ("rate = 5", "60/min"),
        ('only = "objects"', "not one of object"),
        ('base_uri = "example.org"', "http"),
        ('base_uri = "https://example.org/a b"', "space"),
        ('full = true\nsince = "2024"', "one of them"),
        ('[[targets]]\nengine = "sphinx"\nurl = "http://127.0.0.1"', "typesense"),
        (
            '[[targets]]\nengine = "solr"\nurl = "http://127.0.0.1"\nshards = 0',
            "for shards, 0 is not a whole number from 1",
        ),
        (
            '[[targets]]\nengine = "solr"\nurl = "http://127.0.0.1"\nreplicas = true',
            "for replicas, True is not a whole number from 0",
        ),
        (
            '[[targets]]\nengine = "typesense"\nurl = "http://127.0.0.1"\nreplicas = 0',
            "neither shards nor replicas",
        ),
        (
            '[[targets]]\nengine = "typesense"\nurl = "http://127.0.0.1"\nout = "x"',
            "above the first",
        ),
    ],
)
def test_a_bad_file_says_what_to_do(config, text, advice):
    with pytest.raises(SettingsError, match=advice):
        load_settings(config(text))


def test_a_settings_file_may_be_in_windows_1252(config):
    assert load_settings(config('out = "données"', "cp1252")).out.name == "données"


@pytest.mark.parametrize(
    "url",
    ["http://127.0.0.1/?apikey=hunter2", "http://me:hunter2@127.0.0.1/", "hunter2"],
)
def test_a_secret_in_a_url_is_refused_without_being_repeated(url):
    with pytest.raises(SettingsError) as refusal:
        load_settings({"api_url": url})
    assert "hunter2" not in str(refusal.value)


def test_the_key_comes_from_a_variable_or_a_file_and_is_never_shown(
    tmp_path, monkeypatch
):
    (tmp_path / "key").write_text("hunter2\r\n", "utf-8-sig")
    monkeypatch.setenv("NMA_API_KEY_FILE", str(tmp_path / "key"))
    settings = with_key(load_settings({}))
    assert settings.api_key == "hunter2"
    assert "hunter2" not in repr(settings)
    assert settings.out == Path("data")
    for variable, value in (
        ("NMA_API_KEY_FILE", "hunter2"),
        ("NMA_API_KEY", "hunter2\nHost: x"),
    ):
        monkeypatch.setenv(variable, value)
        with pytest.raises(SettingsError) as refusal:
            with_key(load_settings({}))
        assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize("setting", ["out", "rules", "metrics_file"])
def test_a_path_that_the_locale_cannot_encode_is_explained(config, tmp_path, setting):
    flags = ("--config", config(f'{setting} = "données"')["config"])
    assert "LC_ALL=C.UTF-8" in cli(*flags, cwd=tmp_path, expect=2, **IN_ASCII).err


@pytest.mark.slow
def test_a_folder_and_titles_outside_the_locale_can_still_be_used(site):
    site.out = site.out.with_name("données")
    site.catalogue.put({"id": "1500", "type": "object", "title": "Yolŋu basket"})
    cli(*site.flags, "--json", **IN_ASCII)
    assert (
        json.loads(cli("status", "--json", "--out", site.out, **IN_ASCII).out)["run"]
        == 1
    )
    assert (
        "u *basket*"
        in cli("search", "basket", "--limit", 999, "--out", site.out, **IN_ASCII).out
    )
