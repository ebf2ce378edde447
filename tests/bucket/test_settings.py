"""What --bucket refuses before it sends anything."""

import sys

import pytest

from tests.support import cli

NOWHERE = {
    "AWS_ACCESS_KEY_ID": "made-up",
    "AWS_SECRET_ACCESS_KEY": "made-up",
    "AWS_ENDPOINT": "http://127.0.0.1:9",
}


@pytest.mark.parametrize(
    "url",
    ["nma/data", "s3:nma/data", "s3://key:secret@nma/data", "s3://nma/../x", "s3://"],
)
@pytest.mark.slow
def test_what_is_no_buckets_url_exits_2(tmp_path, url):
    errors = cli("--bucket", url, cwd=tmp_path, env=NOWHERE, expect=2).err
    assert "write s3://BUCKET/PREFIX" in errors
    assert "secret" not in errors
    assert list(tmp_path.iterdir()) == []


def test_without_the_extra_it_says_how_to_install_it(tmp_path):
    program = (
        "import sys; sys.modules['obstore'] = None; import harvester.__main__ as m"
    )
    command = [sys.executable, "-c", f"{program}; m.main()"]
    flags = ["--bucket", "s3://nma/data", "--out", tmp_path / "out"]
    assert "'.[bucket]'" in cli(*flags, command=command, env=NOWHERE, expect=2).err
    assert list(tmp_path.iterdir()) == []
