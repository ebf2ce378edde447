"""`python -m harvester.replica` serves made-up or saved records until it is stopped."""

import asyncio
from contextlib import suppress
from functools import partial
from pathlib import Path

import click
from aiohttp import web

from harvester.errors import SettingsError
from harvester.replica.catalogue import Catalogue
from harvester.replica.following import FollowedFolder
from harvester.replica.made_up import MadeUpMuseum
from harvester.replica.server import PUBLIC_KEY, Replica


@click.command(epilog="Example: python -m harvester.replica --objects 5000 --port 8700")
@click.option(
    "--objects",
    type=click.IntRange(1),
    default=1000,
    show_default=True,
    help="How many objects.",
)
@click.option(
    "--seed", default=1, show_default=True, help="The same seed gives the same records."
)
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, help="Default: any free port."
)
@click.option(
    "--records",
    metavar="DIR",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Serve the records saved in this folder, and follow edits to it.",
)
def main(objects: int, seed: int, port: int, records: Path | None) -> None:
    """Serve an imitation of the museum's API on 127.0.0.1, and print its URL."""
    if records:
        replica = _of_folder(records)
    else:
        replica = Replica(Catalogue(MadeUpMuseum(objects, seed).records()))
    try:
        with suppress(KeyboardInterrupt):
            asyncio.run(_serve(replica, port))
    except OSError as error:
        message = f"Cannot listen on port {port}: {error.strerror}."
        raise click.ClickException(message) from None


def _of_folder(path: Path) -> Replica:
    try:
        folder = FollowedFolder(path, say=partial(click.echo, err=True))
    except (SettingsError, OSError) as error:
        raise click.BadParameter(str(error), param_hint="--records") from None

    async def catch_up(request: web.BaseRequest) -> None:
        folder.catch_up()

    return Replica(folder.catalogue, intercept=catch_up)


async def _serve(replica: Replica, port: int) -> None:
    async with replica.serving(port):
        click.echo(replica.url)
        hint = f"The keyless limits apply unless NMA_API_KEY is {PUBLIC_KEY}."
        click.echo(hint, err=True)
        await asyncio.Event().wait()


if __name__ == "__main__":
    main()
