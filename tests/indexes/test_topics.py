"""How well search answers topics and questions about the real sample records."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from random import Random
from statistics import mean
from string import ascii_lowercase

import pytest

from harvester.cli.searching import ask, vectors_for
from harvester.indexes.search import results
from harvester.indexes.search.query import Search
from harvester.settings import Settings
from tests.support import cli

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("topics")]

TOPICS = tomllib.loads(Path(__file__).with_name("topics.toml").read_text("utf-8"))
FIRST = 10
LEAST_SCORE = 0.57
LEAST_SCORE_BY_MEANING = 0.67


@dataclass(frozen=True)
class Answer:
    query: str
    hits: list
    score: float


def topics_in(half):
    return [topic for topic in TOPICS["topic"] if topic["half"] == half]


@cache
def whole_words(*choices):
    return re.compile(rf"\b(?:{'|'.join(choices)})\b", re.IGNORECASE)


def mentions(texts, choices):
    return whole_words(*choices).search("\n".join(texts)) is not None


def is_right(topic, doc):
    if doc["kind"] == "place":
        return False
    what = [doc["title"], *doc["types"], *doc["materials"]]
    where = [doc["title"], *doc["places"]]
    for part, texts in (("about", what), ("also", what), ("place", where)):
        if part in topic and not mentions(texts, topic[part]):
            return False
    return "unless" not in topic or not mentions(what, topic["unless"])


def score(topic, hits):
    """The share of the first ten that are right. A missing hit counts as wrong."""
    right = [hit for hit in hits[:FIRST] if is_right(topic, hit)]
    return len(right) / FIRST


def answer(index, topic, match, vectors):
    search = Search(topic["query"], limit=FIRST, match=match)
    hits = results.find(index, search, vectors).hits
    return Answer(query=topic["query"], hits=hits, score=score(topic, hits))


def answers(out, topics, match, vectors=None):
    def answer_each(index, _):
        return [answer(index, topic, match, vectors) for topic in topics]

    return ask(out, answer_each, Search())


def mean_score(answered):
    return mean(each.score for each in answered)


def summary(answered):
    empty = [each for each in answered if not each.hits]
    return f"{mean_score(answered):.3f}; {len(empty)} of {len(answered)} found nothing"


def every_document(index, search):
    paths = results.matching_paths(index, search)
    return [index.document(index.number_of(path)) for path in paths]


@pytest.fixture(scope="module")
def real_harvest(records_folder, tmp_path_factory):
    out = tmp_path_factory.mktemp("topics") / "out"
    cli("demo", "--records", records_folder, "--out", out)
    return out


def test_a_perfect_search_would_score_one(real_harvest):
    docs = ask(real_harvest, every_document, Search())
    too_few = {}
    for topic in TOPICS["topic"]:
        right = [doc for doc in docs if is_right(topic, doc)]
        if len(right) < FIRST:
            too_few[topic["query"]] = len(right)
    assert too_few == {}


def test_the_best_matches_answer_topics_that_were_not_tuned_on(real_harvest):
    answered = {}
    for half in ("tune", "report"):
        for match in ("all", "best"):
            answered[half, match] = answers(real_harvest, topics_in(half), match)
            print(f"{half}, {match}: {summary(answered[half, match])}")
    # The report half's topics are not shown, so that nobody tunes on them.
    for each in answered["tune", "best"]:
        print(f"{each.score:.1f} {each.query}")
    reported = mean_score(answered["report", "best"])
    assert reported >= LEAST_SCORE


@pytest.fixture(scope="module")
def vectors(real_harvest, model_folder):
    settings = Settings(out=real_harvest, meaning_model=model_folder)
    return vectors_for(settings, Search("birds of prey", match="best"))


def test_meaning_answers_more_of_them(real_harvest, vectors):
    answered = {}
    for half in ("tune", "report"):
        answered[half] = answers(real_harvest, topics_in(half), "best", vectors)
        print(f"{half}, by meaning: {summary(answered[half])}")
    assert mean_score(answered["report"]) >= LEAST_SCORE_BY_MEANING
    (birds,) = (each for each in answered["tune"] if each.query == "birds of prey")
    assert mentions([hit["title"] for hit in birds.hits], ["eagle"])


def test_gibberish_is_close_to_nothing(real_harvest, vectors):
    random = Random(1)
    queries = ["asdfgh", "qwerty uiop", "zzzz", "lorem ipsum", "what is a blorft?"]
    for _ in range(200):
        letters = random.choices(ascii_lowercase, k=random.randint(5, 12))
        queries.append("".join(letters))

    def those_that_find(index, _):
        searches = [Search(query, match="best") for query in queries]
        return [
            each.text for each in searches if results.find(index, each, vectors).hits
        ]

    assert ask(real_harvest, those_that_find, Search()) == []
