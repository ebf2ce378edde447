"""`python -m harvester.replica --records`, on made-up records."""

import json
import subprocess
import sys
from datetime import UTC, datetime

from harvester.replica.folder import load_folder
from harvester.replica.server import PUBLIC_KEY
from tests.support import by_id, cli

REPLICA = [sys.executable, "-m", "harvester.replica", "--records"]


def save(folder, *records):
    (folder / "all.jsonl").write_text("\n".join(map(json.dumps, records)))


def thing(number, title, modified="2020-01-01"):
    meta = {"modified": modified}
    return {"id": number, "type": "object", "title": title, "_meta": meta}


def test_a_second_night_has_the_edits_that_were_saved_in_the_folder(tmp_path):
    folder = tmp_path / "records"
    folder.mkdir()
    ada = {"id": "9", "type": "party", "name": "Ada"}
    save(folder, thing("1", "Hat"), thing("2", "Oar"), thing("3", "Mug"), ada)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*REPLICA, folder], **pipes) as replica:
        url = replica.stdout.readline().strip()

        def night():
            flags = ["--api-url", url, "--rate", "unlimited", "--allow-deletes"]
            cli(*flags, "--out", tmp_path / "out", env={"NMA_API_KEY": PUBLIC_KEY})
            docs = by_id(tmp_path / "out").items()
            return {
                doc["_label"]
                for uri, doc in docs
                if "/object/" in uri or "/party/" in uri
            }

        try:
            assert night() == {"Hat", "Oar", "Mug", "Ada"}
            (folder / "all.jsonl").write_text('{"id": "1", "ty')
            assert night() == {"Hat", "Oar", "Mug", "Ada"}
            today = str(datetime.now(UTC).date())
            save(folder, thing("1", "Cap", today), thing("3", "Cup"), thing("4", "Pen"))
            assert night() == {"Cap", "Cup", "Pen"}
        finally:
            replica.terminate()
        assert "all.jsonl: record 1" in replica.stderr.read()


def test_a_folder_with_no_records_is_refused(tmp_path):
    done = subprocess.run([*REPLICA, tmp_path], capture_output=True, text=True)
    assert done.returncode == 2
    assert "has no records" in done.stderr


def test_a_copy_in_a_later_file_has_its_own_date(tmp_path):
    save(tmp_path, thing("1", "Hat"))
    (tmp_path / "later.jsonl").write_text(json.dumps(thing("1", "Cap", "2026-01-02")))
    assert load_folder(tmp_path).entries["object"]["1"].datestamp == "2026-01-02"
