"""`harvester.transform` builds its tables once, and still notices an edited file."""

import gc
import os
import threading
import weakref

import pytest

import harvester
from harvester.mapping import converting
from harvester.settings.rules import read_rules
from harvester.store.specimen import SPECIMEN
from tests.transforms.support import AAT
from transforms.record import map_record
from transforms.rules import Options, built_in_rules

DOILY = {"id": "1", "type": "object", "additionalType": ["Doilies"]}
TEMPLATES = {
    "rules": '[aat.type]\nDoilies = "{}"\n',
    "alignments": "kind,term,uri,match\ntype,Doilies,{},exact\n",
}
either_file = pytest.mark.parametrize("setting", TEMPLATES)


@pytest.fixture
def rules_built(monkeypatch):
    """A weak reference to each set of rules that is built."""
    built = []

    def recording(*args):
        rules = read_rules(*args)
        built.append(weakref.ref(rules))
        return rules

    monkeypatch.setattr(converting, "read_rules", recording)
    return built


def write(file, setting, aat_id):
    file.write_text(TEMPLATES[setting].format(aat_id))


def linked_id(setting, file):
    doc = harvester.transform(DOILY, **{setting: file}).documents[0]
    link = doc["classified_as"][0]["equivalent"][0]
    return int(link["id"].removeprefix(AAT))


@either_file
def test_a_file_is_parsed_once_for_many_records(setting, tmp_path, rules_built):
    file = tmp_path / setting
    write(file, setting, 300000001)
    for _ in range(20):
        assert linked_id(setting, file) == 300000001
    assert len(rules_built) == 1


def test_a_loop_with_no_file_builds_its_options_once(rules_built):
    for _ in range(20):
        harvester.transform(DOILY, base_uri="https://loop.example/")
    assert len(rules_built) == 1


@either_file
def test_an_edit_that_keeps_the_size_and_time_is_noticed(setting, tmp_path):
    file = tmp_path / setting
    for aat_id in (300000001, 300000002, 300000001):
        write(file, setting, aat_id)
        os.utime(file, (0, 0))
        assert linked_id(setting, file) == aat_id


@either_file
def test_a_file_that_has_gone_is_noticed(setting, tmp_path):
    file = tmp_path / setting
    write(file, setting, 300000001)
    linked_id(setting, file)
    file.unlink()
    with pytest.raises(harvester.SettingsError, match="Cannot read"):
        linked_id(setting, file)


def test_a_file_edited_during_a_call_is_not_kept_as_its_old_self(tmp_path, monkeypatch):
    file = tmp_path / "rules"

    def edit_then_read(*args):
        write(file, "rules", 300000002)
        return read_rules(*args)

    write(file, "rules", 300000001)
    with monkeypatch.context() as patch:
        patch.setattr(converting, "read_rules", edit_then_read)
        assert linked_id("rules", file) == 300000002
    write(file, "rules", 300000001)
    assert linked_id("rules", file) == 300000001


def test_rules_may_come_from_a_pipe(tmp_path):
    pipe = tmp_path / "rules"
    os.mkfifo(pipe)
    writer = threading.Thread(
        target=write, args=(pipe, "rules", 300000001), daemon=True
    )
    writer.start()
    assert linked_id("rules", pipe) == 300000001


def test_the_tables_of_earlier_files_do_not_pile_up(tmp_path, rules_built):
    file = tmp_path / "rules"
    for aat_id in range(300000001, 300000041):
        write(file, "rules", aat_id)
        linked_id("rules", file)
    gc.collect()
    alive = [rules for rules in rules_built if rules() is not None]
    assert len(rules_built) == 40
    assert len(alive) <= 8


def test_the_mapping_does_not_keep_its_options_alive():
    options = Options(built_in_rules())
    map_record(SPECIMEN, options)
    reference = weakref.ref(options)
    del options
    gc.collect()
    assert reference() is None
