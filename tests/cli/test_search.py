import pytest

from harvester.cli import search_options
from harvester.indexes.search import query
from tests.cli.boats import boats, numbers, thing
from tests.support import cli, json_lines

BOTH_WORDS = ("bark", "canoe")


@pytest.fixture
def run(site):
    site.replica.catalogue = boats()
    site.harvest()
    return lambda *arguments, **options: cli(*arguments, "--out", site.out, **options)


def test_the_options_offer_what_a_search_takes():
    assert search_options.MATCHES == query.MATCHES
    assert search_options.SORTS == query.SORTS


def test_text_marks_the_closest_others_and_says_what_each_lacks(run):
    whole, close = run("search", *BOTH_WORDS).out.split("The closest others")
    assert "object/1" in whole
    assert "object/2" in whole
    assert "Lacks" not in whole
    assert "Lacks: bark" in close.partition("object/3")[2].partition("object/")[0]
    assert "Lacks: canoe" in close.partition("object/4")[2].partition("object/")[0]
    assert close.endswith("4 shown, and only the first 2 had every word.\n")
    assert "closest" not in run("search", *BOTH_WORDS, "--match", "all").out


def test_text_pages_on_past_the_total(run):
    def page(offset):
        return run("search", *BOTH_WORDS, "--limit", 1, "--offset", offset)

    assert "1 of 2. For more, add --offset 1." in page(0).out
    assert "2 of 2. For the closest others, add --offset 2." in page(1).out
    assert page(2).out.startswith("The closest others")
    assert "For more, add --offset 3." in page(2).out
    assert "--offset" not in page(3).out
    assert "only 2 results with every word" in page(4).err


def test_text_says_when_no_record_has_every_word(run):
    text = run("search", "what", "teapot", "canoe").out
    assert text.startswith("No record has every word.")
    assert "Ignored: what" in text
    assert "4 of 4 close results." in text
    assert "Nothing matches." in run("search", "teapot", "canoe", "--match", "all").err
    assert "Nothing matches." in run("search", "zzzzqq").err


def test_text_has_every_decade_and_says_where_a_facet_is_cut(site):
    things = [
        thing(f"1{n}", "Oar", str(1800 + 10 * n)) | {"additionalType": [f"Type {n}"]}
        for n in range(12)
    ]
    site.replica.catalogue = boats(*things)
    site.harvest()
    flags = ["search", "oar", "--facets", "--limit", 1, "--out", site.out]
    types, _, decades = cli(*flags).out.partition("\nType\n")[2].partition("Decade")
    assert (types.count("Type "), decades.count("0s\n")) == (10, 12)
    assert "For more, add --facet-limit 50." in types
    assert "--facet-limit" not in cli(*flags, "--facet-limit", 12).out


def test_json_has_close_lines_only_if_asked_and_marks_only_those(run):
    plain = json_lines(run("search", *BOTH_WORDS, "--json", "--facets").stdout)
    best = json_lines(
        run("search", *BOTH_WORDS, "--json", "--facets", "--match", "best").stdout
    )
    assert len(plain) == 3
    assert best[:2] == plain[:2]
    assert not {"is_close", "left_out"} & plain[0].keys()
    marks = {hit["title"]: (hit["is_close"], hit["left_out"]) for hit in best[2:-1]}
    assert marks == {"Racing canoe": (True, ["bark"]), "Bark basket": (True, ["canoe"])}
    assert plain[-1].keys() == {"total", "facets"}
    assert best[-1] == plain[-1] | {"only_close": False}


@pytest.mark.parametrize("command", [["search", "--json"], ["export"]], ids=str)
def test_search_and_export_sort_and_filter_alike(run, command):
    def found(*arguments):
        return numbers(json_lines(run(*command, *arguments).stdout))

    assert found("canoe", "--sort", "title") == ["3", "2", "1"]
    assert found("canoe", "--sort", "newest") == ["2", "3", "1"]
    assert found("--sort", "oldest")[:4] == ["5", "1", "3", "2"]
    assert found("--maker", "madeup") == ["1"]
    assert found("--commercial-image", "--kind", "object") == ["1"]
    assert found(*BOTH_WORDS, "--sort", "oldest") == ["1", "2"]
    best = found(*BOTH_WORDS, "--sort", "oldest", "--match", "best")
    assert best == ["1", "2", "3", "4"]


def test_a_wrong_choice_is_refused_with_the_right_ones(run):
    for command in ("search", "export"):
        assert "best" in run(command, "bark", "--match", "any", expect=2).err
        assert "oldest" in run(command, "bark", "--sort", "date", expect=2).err
    assert "Give some words" in run("search", "--match", "best", expect=2).err


def test_match_alone_does_not_change_an_export(run):
    for name in ("ntriples", "csv"):
        whole = run("export", "--format", name).stdout
        assert run("export", "--format", name, "--match", "best").stdout == whole


def test_an_export_with_no_order_refuses_a_sort(run):
    for name in ("ntriples", "sqlite", "datasette"):
        done = run("export", "--format", name, "--sort", "title", expect=2)
        assert "no --sort" in done.err
        assert done.stdout == b""
