"""`python -m harvester.replica` serves made-up records until it is stopped."""

import asyncio
from contextlib import suppress

import click

from harvester.replica.catalogue import Catalogue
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
def main(objects: int, seed: int, port: int) -> None:
    """Serve a made-up imitation of the museum's API on 127.0.0.1, and print its URL."""
    try:
        with suppress(KeyboardInterrupt):
            asyncio.run(_serve(objects, seed, port))
    except OSError as error:
        message = f"Cannot listen on port {port}: {error.strerror}."
        raise click.ClickException(message) from None


async def _serve(objects: int, seed: int, port: int) -> None:
    museum = MadeUpMuseum(objects, seed)
    replica = Replica(Catalogue(museum.records()))
    async with replica.serving(port):
        click.echo(replica.url)
        hint = f"The keyless limits apply unless NMA_API_KEY is {PUBLIC_KEY}."
        click.echo(hint, err=True)
        await asyncio.Event().wait()


if __name__ == "__main__":
    main()
