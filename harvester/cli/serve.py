"""`harvest serve`."""

import shlex
from contextlib import closing, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import click

from harvester.cli import options
from harvester.cli.output import out_flag, say
from harvester.errors import Interrupted


@click.command(epilog=options.examples("harvest serve --port 8000"))
@options.folder
@click.option(
    "--host", default="127.0.0.1", show_default=True, help="The address to listen on."
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    show_default=True,
    help="0 picks a free one.",
)
def serve(host: str, port: int, **flags: Any) -> None:
    """Serve the snapshot to browsers, and as a Linked Art API."""
    from harvester.cli.progress import SaysEachTenth, reporting
    from harvester.cli.searching import say_why_there_is_no_meaning
    from harvester.indexes.following import Follower
    from harvester.indexes.meaning.following import VectorFollower
    from harvester.indexes.meaning.model_files import NoModel
    from harvester.indexes.owner import NEEDED_BY_PAGES, Indexes
    from harvester.serve.app import listening
    from harvester.snapshot.published import open_published
    from harvester.system.logs import log
    from harvester.system.sqlite_build import has_fts5, lacks_fts5
    from harvester.system.stopping import run_until_stopped
    from harvester.system.tasks import together

    settings = options.settings_from(flags)
    out = settings.out
    config = flags["config"] or click.get_current_context().obj.get("config")
    with open_published(out) as view:
        base_uri = view.base_uri

    def warn(message: str) -> None:
        log.warning("private_index", message=message)

    indexes = Indexes(out, warn, settings.meaning_model)

    async def follow_vectors(vector_follower: VectorFollower) -> None:
        if not settings.meaning or not has_fts5():
            return
        try:
            await vector_follower.run()
        except NoModel as error:
            say_why_there_is_no_meaning(error)

    async def run() -> None:
        progress = SaysEachTenth("Records are served meanwhile.")
        follower = Follower(indexes, progress, NEEDED_BY_PAGES)
        progress = SaysEachTenth("Search goes by words meanwhile.")
        vector_follower = VectorFollower(indexes, progress)
        async with listening(follower, vector_follower, host, port) as origin:
            _greet(out, config, origin, base_uri)
            if not has_fts5():
                say(f"Note: everything but search is served. {lacks_fts5('Search')}")
            with reporting(bars=False):
                await together(follower.run(), follow_vectors(vector_follower))

    with suppress(Interrupted), closing(indexes):
        run_until_stopped(run())


def _greet(out: Path, config: str | None, origin: str, base_uri: str) -> None:
    root = origin + urlsplit(base_uri).path
    say(f"Serving {out} at {root} with its feed at {root}activity")
    if root == base_uri:
        return
    folder_flags = out_flag(out)
    if config:
        folder_flags += f" --config {shlex.quote(config)}"
    say(
        f"Note: ids begin with {base_uri}, so programs that follow them will not come "
        "here unless a proxy answers there. To change them: "
        f"harvest rebuild {folder_flags} --base-uri {origin}/"
    )
