import gzip
import io
import json
import subprocess

import pytest

import harvester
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


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_in_every_encoding_however_it_arrives(shape):
    for encoding in (
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
        "cp1252",
    ):
        for line_end in ("\n", "\r\n", "\r"):
            data = SHAPES[shape].replace("\n", line_end).encode(encoding)
            for packed, size in ((data, 1), (data, 999), (gzip.compress(data), 7)):
                assert [found.record for found in read(packed, size)] == RECORDS, (
                    encoding,
                    line_end,
                    size,
                )


GOOD = dump(RECORDS[2])


@pytest.mark.parametrize("size", [1, 999])
@pytest.mark.parametrize(
    ("text", "good_lines", "bad_lines"),
    [
        (f"{GOOD}\r\nnonsense\r\n\r\n{GOOD}", [1, 4], [2]),
        (f'{{"id": "1", "title":\n{GOOD}\n{GOOD}', [2, 3], [1]),
        (f'{{"id": "1", "extent": {{\n{GOOD}\n{GOOD}', [2, 3], [1]),
        (f'{{"id": "1", "title": "cut\n{GOOD}', [2], [1]),
        (f'{{\n "id": oops,\n "medium": [\n  {{"id": "9"}}\n ]\n}}\n{GOOD}', [7], [1]),
        (f'[\n{GOOD},\n{{"id": oops, "t": "]\\"}}"}},\n{GOOD}\n]', [2, 4], [3]),
        (
            f'{{"data": [{GOOD}, <map><string key="id">7</string></map>, '
            f'{GOOD}], "meta": {{}}}}',
            [1, 1],
            [1],
        ),
        (f"[{GOOD},\n{GOOD}", [1, 2], [2]),
        (f'[\n {GOOD},\n {{"id": "2",\n {GOOD},\n {GOOD}\n]', [2, 4, 5], [3]),
        (f'{{"data": [<a><b>5" nail, bent, [old</b></a>, {GOOD}]}}', [1], [1]),
        ('{"data": null, "errors": [{"status": "410"}]}', [], [1]),
        ('{"a": ' * 3000 + f"\n{GOOD}", [2], [1]),
    ],
    ids=range(12),
)
def test_a_bad_record_is_placed_and_the_rest_are_read(
    text, good_lines, bad_lines, size
):
    found = read(text.encode(), size)
    assert [each.line for each in found if each.record == RECORDS[2]] == good_lines
    assert [each.line for each in found if each.problem] == bad_lines
    assert len(found) == len(good_lines + bad_lines)


def test_a_cut_gzip_gives_what_it_has_and_says_so():
    found = read(gzip.compress("\n".join([GOOD] * 50).encode())[:-8])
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


def test_a_code_page_is_never_guessed_in_silence():
    data = dump({"id": "1", "title": "Москва"}).encode("cp1251")
    assert "--encoding" in cli("convert", "--entity", "place", stdin=data).err
    assert (
        json.loads(
            cli("convert", "--entity", "place", "--encoding", "cp1251", stdin=data).out
        )["_label"]
        == "Москва"
    )
    cli("convert", "--encoding", "hex", stdin=data, expect=2)


@pytest.mark.parametrize("start", [GOOD + "\n", f'{{"data": [{GOOD}, '])
def test_it_streams(start):
    with subprocess.Popen(
        [*COMMAND, "convert"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as process:
        process.stdin.write(start.encode())
        process.stdin.flush()
        assert json.loads(process.stdout.readline())["_label"] == "Norlorn"


def test_the_entity_option_only_fills_a_gap():
    assert (
        json.loads(cli("convert", "--entity", "party", stdin=GOOD.encode()).out)["type"]
        == "Place"
    )


def test_a_code_page_file_is_not_read_as_utf8_by_chance_nor_the_reverse():
    title = "CAFÉ\u2019S entrée à Noël"
    assert read(dump({"title": title}).encode("cp1252"))[0].record == {"title": title}
    assert read(dump({"title": title + "#"}).encode().replace(b"#", b"\xe9"))[
        0
    ].record == {"title": title + "é"}


@pytest.mark.parametrize("title", [r"Caf\ud83d\u00e9", r"Caf\udce9", r"Caf\ud83d"])
def test_convert_refuses_a_lone_surrogate_and_keeps_a_pair(title):
    lines = [
        f'{{"id": "1", "type": "place", "title": "{title}"}}',
        r'{"id": "2", "type": "place", "title": "Post \ud83d\udce9"}',
    ]
    data = "\n".join(lines).encode()
    assert read(data, size=1)[1].record["title"] == "Post 📩"
    done = cli("convert", stdin=data, expect=3)
    assert ":1: it is not plain JSON" in done.err
    assert [place["_label"] for place in json_lines(done.stdout)] == ["Post 📩"]
