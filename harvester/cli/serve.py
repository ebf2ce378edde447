"""`harvest serve`."""

import shlex
from contextlib import closing, suppress
from typing import Any

import click

from harvester.cli import options
from harvester.cli.output import out_flag, say
from harvester.errors import HarvestError, Interrupted
from harvester.summary import Progress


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
    from urllib.parse import urlsplit

    from aiohttp import web

    from harvester.cli.progress import reporting
    from harvester.cli.signals import run_until_stopped
    from harvester.serve.app import make_app
    from harvester.serve.indexes import Indexes
    from harvester.snapshot.published import open_published

    out = options.settings_from(flags).out
    config = flags["config"] or click.get_current_context().obj.get("config")
    where = out_flag(out) + (f" --config {shlex.quote(config)}" if config else "")
    with open_published(out) as view:
        base = urlsplit(view.base_uri)

    async def listen(indexes: Indexes) -> None:
        runner = web.AppRunner(make_app(indexes), access_log=None, shutdown_timeout=2)
        await runner.setup()
        try:
            await web.TCPSite(runner, host, port).start()
            origin = f"http://{f'[{host}]' if ':' in host else host}:{runner.addresses[0][1]}"
            say(
                f"Serving {out} at {origin}{base.path} with its feed at {origin}{base.path}activity"
            )
            if f"{base.scheme}://{base.netloc}" != origin:
                say(
                    f"Note: ids begin with {base.geturl()}, so programs that follow them will not come here unless "
                    f"a proxy answers there. To change them: harvest rebuild {where} --base-uri {origin}/"
                )
            with reporting(bars=False):
                await indexes.follow(_say_progress())
        except (OSError, UnicodeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise HarvestError(
                f"Cannot listen on {host} port {port}: {reason}. Try another --port or --host."
            ) from None
        finally:
            await runner.cleanup()

    with suppress(Interrupted), closing(Indexes(out)) as indexes:
        run_until_stopped(listen(indexes))


def _say_progress() -> Progress:
    said: dict[str, int] = {}

    def say_each_tenth(step: str, done: int, total: int) -> None:
        if said.get(step) != (tenths := 10 * done // total):
            said[step] = tenths
            say(
                f"Building {step}: {10 * tenths}% of {total:,} documents. Records are served meanwhile."
            )

    return say_each_tenth
