import gzip
import io
import json
import subprocess

import pytest

import harvester
from harvester.parsing import saved_records
from harvester.parsing.saved_records import read_records
from tests.support import COMMAND, cli, json_lines

RECORDS = [
    {
        "id": "1",
        "type": "object",
        "title": 'Café “sign”, {"data": [',
        "medium": ["Tin"],
    },
    {
        "id": "2",
        "type": "object",
        "title": "Back\\slash",
        "medium": ["Tin"],
        "extent": {"width": 1.5},
    },
    {"id": "3", "type": "place", "title": "Norlorn"},
]


def dump(value, **options):
    return json.dumps(value, ensure_ascii=False, **options)


PAGE = {"data": RECORDS, "meta": {"results": 3}, "links": {"next": "object?text=*"}}
SHAPES = {
    "lines": "\n".join(map(dump, RECORDS)),
    "blank lines": "\n\n" + "\n \n".join(map(dump, RECORDS)) + "\n\n",
    "array": dump(RECORDS),
    "indented array": dump(RECORDS, indent=2),
    "indented records": "\n".join(dump(record, indent=2) for record in RECORDS),
    "page": dump(PAGE),
    "indented page": dump(PAGE, indent=4),
    "reordered page": dump(dict(reversed(PAGE.items()))),
    "indented pages": "".join(dump({"data": [each]}, indent=1) for each in RECORDS),
    "an array of pages": dump([{"data": [record]} for record in RECORDS], indent=1),
    "indented tinydb": dump({"_default": dict(enumerate(RECORDS))}, indent=1),
    "one record a line of an array": "[\n" + ",\n".join(map(dump, RECORDS)) + "\n]",
    "pages": "\n".join(dump({**PAGE, "data": [record]}) for record in RECORDS),
    "tinydb": dump(
        {"_default": {str(n): record for n, record in enumerate(RECORDS, 1)}}
    ),
}


class Trickle(io.RawIOBase):
    def __init__(self, data, size):
        self.data = io.BytesIO(data)
        self.size = size

    def readable(self):
        return True

    def readinto(self, buffer):
        return self.data.readinto(memoryview(buffer)[: self.size])


def read(data, size=1 << 20, **options):
    return list(read_records(io.BufferedReader(Trickle(data, size)), **options))


@pytest.mark.usefixtures("either_ijson")
@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_in_every_encoding_however_it_arrives(shape):
    for encoding in (
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
    ):
        for line_end in ("\n", "\r\n", "\r"):
            data = SHAPES[shape].replace("\n", line_end).encode(encoding)
            for packed, size in ((data, 5), (data, 999), (gzip.compress(data), 7)):
                assert [found.record for found in read(packed, size)] == RECORDS, (
                    encoding,
                    line_end,
                    size,
                )


GOOD = dump(RECORDS[2])


@pytest.mark.parametrize(
    "bad",
    [
        b"nonsense",
        b'{"id": "1", "title":',
        b'{"id": "1", "title": "cut',
        b'{"id": "1", "title": "Caf\xe9"}',
        b'{"data": null, "errors": [{"status": "410"}]}',
        b'{"a": ' * 3000,
        b'{"a": ' + b"1" * 5000 + b"}",
    ],
    ids=range(7),
)
@pytest.mark.parametrize("position", [0, 1, 2])
def test_a_bad_line_is_placed_and_costs_only_itself(bad, position):
    lines = [GOOD.encode()] * 2
    lines.insert(position, bad)
    found = read(b"\r\n\r\n".join(lines))
    assert [each.record for each in found if not each.problem] == [RECORDS[2]] * 2
    assert [each.where for each in found if each.problem] == [f":{2 * position + 1}"]


def test_so_does_a_line_past_the_limit(monkeypatch):
    monkeypatch.setattr(saved_records, "_LONGEST_LINE", 100)
    found = read(f'{GOOD}\n{{"title": "{"x" * 250}"}}\n{GOOD}'.encode())
    assert [(each.where, bool(each.problem)) for each in found] == [
        (":1", False),
        (":2", True),
        (":3", False),
    ]


def test_a_tinydb_file_on_one_long_line_is_streamed(monkeypatch):
    monkeypatch.setattr(saved_records, "_LONGEST_LINE", 100)
    monkeypatch.setattr(saved_records, "_PART_CHARACTERS", 7)
    assert [each.record for each in read(SHAPES["tinydb"].encode())] == RECORDS


@pytest.mark.usefixtures("either_ijson")
@pytest.mark.parametrize(
    ("rest", "words"),
    [
        (f'{{"id": oops}}, {GOOD}]', "not valid JSON"),
        ('{"id": "2"', "cut short"),
        ('{"' + "k" * 2000 + '": 1}]', "key over the limit"),
        ("[" * 5000, "nested past the limit"),
    ],
    ids=range(4),
)
def test_in_other_json_a_fault_ends_the_file(rest, words, monkeypatch):
    monkeypatch.setattr(saved_records, "_PART_CHARACTERS", len(GOOD) + 2)
    good, bad = read(f"[{GOOD}, {rest}".encode())
    assert good.record == RECORDS[2]
    assert bad.where == ": record 2"
    assert words in bad.problem
    assert "rest of the file was skipped" in bad.problem


def test_nothing_after_an_array_is_dropped_in_silence():
    assert read(f"[{GOOD}]\n{GOOD}".encode())[-1].problem


def test_the_nan_that_pandas_writes_is_a_missing_value():
    line = b'{"id": "1", "type": "place", "title": "Norlorn", "geo": NaN}'
    assert json.loads(cli("convert", stdin=line).out)["_label"] == "Norlorn"


def test_a_cut_gzip_gives_what_it_has_and_says_so():
    found = read(gzip.compress(f"{GOOD}\n".encode() * 50)[:-8])
    assert sum(not each.problem for each in found) == 50
    assert "cannot be read" in found[-1].problem


def test_the_command_prints_each_document_once(tmp_path):
    (tmp_path / "a.json").write_text(SHAPES["tinydb"])
    expected = {
        doc["id"]: doc
        for record in RECORDS
        for doc in harvester.transform(record).documents
    }
    from_file = cli("convert", tmp_path / "a.json", cwd=tmp_path).stdout
    assert json_lines(from_file) == list(expected.values())
    assert (
        cli("convert", stdin=gzip.compress(SHAPES["lines"].encode("utf-16"))).stdout
        == from_file
    )
    assert [path.name for path in tmp_path.iterdir()] == ["a.json"]


def test_bad_records_are_named_and_set_the_exit_code(tmp_path):
    deep = "[" * 70 + "]" * 70
    large = "x" * (17 << 20)
    lines = [
        GOOD,
        '{"type": "place"}',
        f'{{"id": 1, "type": "place", "geo": {deep}}}',
        f'{{"id": "{large}"}}',
        GOOD,
    ]
    (tmp_path / "a.jsonl").write_text("\n".join(lines))
    done = cli("convert", "a.jsonl", cwd=tmp_path, expect=3)
    assert len(json_lines(done.stdout)) == 2
    for message in (
        "a.jsonl:2: the record needs an id",
        "a.jsonl:3: it is nested",
        "a.jsonl:4: it is over the limit",
    ):
        assert message in done.err
    cli("convert", stdin=b"id,title\n1,x\n", expect=1)
    cli("convert", tmp_path / "absent", expect=2)


def test_a_code_page_is_never_guessed():
    data = dump({"id": "1", "title": "Москва"}).encode("cp1251")
    for text in (data, b"[" + data + b"]"):
        assert "--encoding" in cli("convert", stdin=text, expect=1).err
    assert (
        json.loads(
            cli("convert", "--entity", "place", "--encoding", "cp1251", stdin=data).out
        )["_label"]
        == "Москва"
    )
    cli("convert", "--encoding", "hex", stdin=data, expect=2)


def test_it_streams():
    with subprocess.Popen(
        [*COMMAND, "convert"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as process:
        process.stdin.write(GOOD.encode() + b"\n")
        process.stdin.flush()
        assert json.loads(process.stdout.readline())["_label"] == "Norlorn"


def test_the_entity_option_only_fills_a_gap():
    assert (
        json.loads(cli("convert", "--entity", "party", stdin=GOOD.encode()).out)["type"]
        == "Place"
    )


@pytest.mark.parametrize("title", [r"Caf\ud83d\u00e9", r"Caf\udce9", r"Caf\ud83d"])
def test_convert_refuses_a_lone_surrogate_and_keeps_a_pair(title):
    lines = [
        f'{{"id": "1", "type": "place", "title": "{title}"}}',
        r'{"id": "2", "type": "place", "title": "Post \ud83d\udce9"}',
    ]
    data = "\n".join(lines).encode()
    assert read(data)[1].record["title"] == "Post 📩"
    done = cli("convert", stdin=data, expect=3)
    assert ":1: it is not plain JSON" in done.err
    assert [place["_label"] for place in json_lines(done.stdout)] == ["Post 📩"]
