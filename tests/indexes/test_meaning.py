"""Search by meaning, with the real model. The records are made up."""

import shutil
import signal
import sqlite3
import time
from contextlib import closing

import pytest

from harvester.cli import searching
from harvester.indexes.meaning.index import MeaningIndex
from harvester.indexes.search import results
from harvester.indexes.search.query import Search
from harvester.replica.catalogue import Catalogue
from harvester.store.database import family
from tests.support import cli, files_holding, json_lines, launch, made_up, serving

pytestmark = pytest.mark.slow

OBJECTS = {
    "eagle": {"title": "Eagle hunting a rabbit", "medium": ["Bronze"]},
    "hawk": {"title": "A hawk and a falcon", "medium": ["Paper"]},
    "book": {"title": "Birds of prey, second edition", "medium": ["Paper"]},
    "cage": {"title": "Wire cage for small birds", "medium": ["Wire"]},
    "kettle": {"title": "Copper kettle", "identifier": "1990.0001"},
    "boat": {"title": "Model of a sailing boat"},
    "hat": {"title": "Green felt hat"},
}


@pytest.fixture
def shelf(site, model_folder, monkeypatch):
    monkeypatch.setenv("HARVEST_MEANING", "true")
    monkeypatch.setenv("HARVEST_MEANING_MODEL", str(model_folder))
    site.replica.catalogue = Catalogue(
        {"id": name, "type": "object", **fields} for name, fields in OBJECTS.items()
    )
    site.harvest()
    return site


@pytest.fixture
def ask(shelf, model_folder):
    settings = shelf.settings(meaning_model=model_folder)

    def ask(text, match="best", **more):
        search = Search(text, match=match, **more)
        vectors = searching.vectors_for(settings, search)

        def question(index, search):
            return results.find(index, search, vectors)

        return searching.ask(shelf.out, question, search)

    return ask


@pytest.fixture
def embedded(monkeypatch):
    """The texts that this process gives the model for the index."""
    from harvester.indexes.meaning.model import Model

    texts = []
    stored_vector = Model.stored_vector

    def noting(model, text):
        texts.append(text)
        return stored_vector(model, text)

    monkeypatch.setattr(Model, "stored_vector", noting)
    return texts


def names(hits):
    return [hit["id"].rpartition("/")[2] for hit in hits]


def stored_vectors(out):
    uri = f"file:{out / MeaningIndex.FILE}?mode=ro"
    with closing(sqlite3.connect(uri, uri=True)) as db:
        return dict(
            db.execute("SELECT path, vector FROM entries WHERE vector NOT NULL")
        )


def test_records_with_none_of_the_words_follow_the_matches(ask):
    found = ask("birds of prey", facets=5)
    assert names(found.hits)[0] == "book"
    assert set(names(found.hits)[1:]) == {"eagle", "hawk", "cage"}
    assert found.is_close == [False, True, True, True]
    assert found.left_out[names(found.hits).index("eagle")] == ["birds", "prey"]
    assert found.total == 1
    assert found.facets["material"] == [("Paper", 1)]
    assert names(ask("birds of prey", match="all").hits) == ["book"]


def test_one_word_finds_its_like_and_they_are_counted(ask):
    found = ask("ships", facets=5)
    assert names(found.hits) == ["boat"]
    assert found.only_close
    assert found.total == 1
    assert names(ask("headwear").hits) == ["hat"]
    found = ask("birds of prey -edition", facets=5)
    assert found.total == 3
    assert found.facets["material"] == [("Bronze", 1), ("Paper", 1), ("Wire", 1)]


def test_filters_phrases_and_exclusions_hold(ask):
    assert names(ask("birds of prey", material="bronze").hits) == ["eagle"]
    assert names(ask("birds of prey", having=("material:bronze",)).hits) == ["eagle"]
    assert names(ask("birds of prey", kind="party").hits) == []
    assert "eagle" not in names(ask("birds of prey -rabbit").hits)
    assert names(ask('birds of prey "a falcon"').hits) == ["hawk"]
    assert names(ask('"birds of prey"').hits) == ["book"]
    assert names(ask("1990.0001").hits) == ["kettle"]


@pytest.mark.parametrize("sort", ["relevance", "title"])
def test_pages_make_up_the_whole(ask, sort):
    whole = names(ask("birds of prey", sort=sort).hits)
    pages = [ask("birds of prey", sort=sort, limit=1, offset=n) for n in range(4)]
    assert [names(page.hits)[0] for page in pages] == whole
    assert [page.has_more for page in pages] == [True, True, True, False]
    if sort == "title":
        assert whole == ["book", "hawk", "eagle", "cage"]


def test_gibberish_finds_nothing_and_a_slip_gets_its_suggestion(ask):
    for text in ("xqzv", "what is eaglqz", "hawkzzq falconqq", "1990.0009", "?"):
        assert ask(text).hits == []
    assert ask("ketle").suggestion == "kettle"


def test_a_night_embeds_only_what_changed(shelf, ask, model_folder, embedded):
    ask("ships")
    embedded.clear()
    shelf.edit("object", "hat", title="Deck of a steamer")
    shelf.edit("object", "kettle", identifier="1990.0002")
    shelf.harvest(meaning_model=model_folder)
    assert embedded == ["Deck of a steamer"]
    assert set(names(ask("ships").hits)) == {"boat", "hat"}

    shelf.harvest(rebuild=True, base_uri="https://example.org/")
    assert len(stored_vectors(shelf.out)) == len(OBJECTS)
    assert embedded == ["Deck of a steamer"]


@pytest.mark.parametrize("situation", ["model", "no model", "switched off"])
def test_a_withdrawn_records_vector_is_erased(shelf, ask, model_folder, situation):
    ask("ships")
    vector = stored_vectors(shelf.out)["object/boat"]
    shelf.catalogue.withdraw("boat", shelf.today)
    shelf.edit("object", "hat", title="Red felt hat")
    summary = shelf.harvest(
        meaning=situation != "switched off",
        meaning_model=model_folder if situation == "model" else shelf.out,
    )
    assert files_holding(shelf.out, vector) == []
    for file in family(shelf.out / MeaningIndex.FILE):
        assert not file.exists() or b"sailing boat" not in file.read_bytes()
    assert summary.attention == []
    has_warning = any("no vectors yet" in each for each in summary.warnings)
    assert has_warning == (situation == "no model")
    assert ask("ships").hits == []
    assert names(ask("headwear").hits) == ["hat"]


def test_a_damaged_index_is_built_again(shelf, ask):
    ask("ships")
    path = shelf.out / MeaningIndex.FILE
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.execute("UPDATE entries SET vector = x'00' WHERE path = 'object/hat'")
    assert names(ask("ships").hits) == ["boat"]
    path.write_bytes(b"not a database" * 1000)
    assert names(ask("ships").hits) == ["boat"]


def test_another_model_starts_the_vectors_again(shelf, ask, embedded):
    ask("ships")
    path = shelf.out / MeaningIndex.FILE
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.execute("UPDATE facts SET value = 'another' WHERE name = 'model'")
    embedded.clear()
    assert names(ask("ships").hits) == ["boat"]
    assert len(embedded) == len(OBJECTS)


def test_a_build_shows_progress_and_carries_on_after_a_kill(shelf, ask, embedded):
    shelf.replica.catalogue = made_up(2400)
    shelf.harvest(full=True, allow_deletes=True)
    with launch(["search", "headwear", "--out", shelf.out]) as process:
        for line in process.stderr:
            if b"vectors: 50%" in line:
                break
        process.send_signal(signal.SIGKILL)
    assert process.returncode == -signal.SIGKILL
    before = stored_vectors(shelf.out)
    assert ask("headwear").hits
    after = stored_vectors(shelf.out)
    assert before.items() < after.items()
    assert len(embedded) <= len(after) - len(before) < len(before) * 1.1


def test_the_commands_give_the_same_records(shelf):
    arguments = ["birds of prey", "--match", "best", "--out", shelf.out]
    searched = json_lines(cli("search", *arguments, "--json").stdout)
    exported = json_lines(cli("export", *arguments, "--format", "jsonl").stdout)
    assert "eagle" in names(searched)
    assert names(exported) == names(searched)
    assert b"embedded meaning" in cli("status", "--out", shelf.out, "--json").stdout


def test_a_server_builds_its_vectors_and_follows_a_night(shelf, model_folder):
    def wait_until_it_lists(client, expected):
        deadline = time.monotonic() + 60
        while True:
            listed = client.listed(f"{client.origin}/search?q=ships&match=best")
            if {uri.rpartition("/")[2] for uri in listed} == expected:
                return
            assert time.monotonic() < deadline, listed
            time.sleep(0.1)

    with serving(shelf.out) as client:
        wait_until_it_lists(client, {"boat"})
        assert "Model of a sailing boat" in client.html("/search?q=ships")
        assert client.listed(f"{client.origin}/search?q=ships") == []
        shelf.catalogue.withdraw("boat", shelf.today)
        shelf.edit("object", "hat", title="Deck of a steamer")
        shelf.harvest(meaning=False)
        assert "sailing boat" not in client.html("/search?q=ships")
        wait_until_it_lists(client, {"hat"})


def test_a_server_takes_up_model_files_that_were_replaced(
    shelf, model_folder, tmp_path, monkeypatch
):
    folder = shutil.copytree(model_folder, tmp_path / "model")
    monkeypatch.setenv("HARVEST_MEANING_MODEL", str(folder))

    def wait_for(record):
        deadline = time.monotonic() + 90
        while record not in api.html("/search?q=raptors+in+flight"):
            assert time.monotonic() < deadline
            time.sleep(0.2)

    with serving(shelf.out, may_log=True) as api:
        wait_for("/object/hawk")
        assert "/object/kettle" not in api.html("/search?q=raptors+in+flight")
        with (folder / "tokenizer.json").open("a") as tokenizer:
            tokenizer.write("\n")
        shelf.edit("object", "kettle", title="Falcon and hawk")
        shelf.harvest(meaning=False)
        wait_for("/object/kettle")
    assert api.logged.count("new model files") == 1
