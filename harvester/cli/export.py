"""`harvest export`."""

import os
import sys
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from harvester.cli import options
from harvester.cli.destination import refuse_a_users_file
from harvester.cli.output import (
    is_private,
    is_stdout,
    is_terminal,
    say,
    say_if_there_is_no_store,
    write,
)
from harvester.cli.search_options import (
    FILTERS,
    TakesAnyText,
    match_and_sort,
    words_and_filters,
)
from harvester.errors import SettingsError
from harvester.export import formats
from harvester.export.side_files import side_file_of
from harvester.settings import Settings, values
from harvester.system.files import gzipped

if TYPE_CHECKING:
    from harvester.indexes.search.query import Search


@click.command(
    cls=TakesAnyText,
    epilog=options.examples(
        "harvest export --file nma.csv",
        "harvest export --file nma.nt.gz",
        "harvest export bark --type paintings --file bark.sqlite",
    ),
)
@options.folder
@click.option(
    "--format",
    "file_format",
    type=click.Choice(formats.FORMATS),
    help="[default: by --file, else jsonl]",
)
@options.output_file(
    None, "Write here, not to stdout. A name that ends in .gz is compressed."
)
@click.option(
    "--name",
    metavar="NAME",
    type=values.index_name,
    help=(
        f"The index that bulk lines name.  {options.DEFAULT_NAME}  "
        "Or the database that Datasette's metadata describes.  [default: nma]"
    ),
)
@words_and_filters
@match_and_sort("all")
def export(
    query: tuple[str, ...],
    file_format: str | None,
    file: Path | None,
    name: str | None,
    match: str | None,
    sort: str,
    **flags: Any,
) -> None:
    """Write the collection as CSV, JSON Lines, SQLite or N-Triples.

    The file's name chooses the format: .csv, .jsonl, .sqlite or .nt. Words and filters
    narrow the export as they do a search, in any format but N-Triples. With
    --format source, it writes the museum's own records as JSON Lines.
    """
    from harvester.cli.progress import reporting
    from harvester.export import exporting
    from harvester.indexes.search.query import Search

    filters = {each: flags.pop(each) for each in FILTERS}
    search = Search(" ".join(query).strip(), sort=sort, **filters)
    needs_search = search != Search()
    # With no words there is nothing to match, so --match alone changes nothing.
    search = replace(search, match=match or "all")
    file_format = file_format or formats.format_of(file)
    settings = options.settings_from(flags)
    out = settings.out
    refuse_a_users_file(file, file_format)
    _refuse_unsuitable_file(file, file_format)
    if needs_search:
        _refuse_unsuitable_search(search, file_format)
    if file_format != "source":
        say_if_there_is_no_store(out)
    paths = _matching_paths(settings, search) if needs_search else None
    is_gzip = formats.is_gzip(file)
    _say_notices(out, file_format)
    with reporting(bars=not is_terminal(file)) as progress:
        chunks = exporting.export(settings, file_format, paths, name, progress)
        # Closing it deletes its temporary files, however the writing ends.
        with closing(chunks):
            write(gzipped(chunks) if is_gzip else chunks, file, private=is_private(out))
    if file and is_gzip and file_format == "sqlite":
        _warn_of_unpacking(file)
    if file_format == "jsonl" and formats.suffix_of(file) == ".json":
        say(
            f"Note: {file} is JSON Lines, with one document on each line, and not one "
            "JSON array. Most programs expect such a file to end in .jsonl."
        )
    if paths == []:
        _say_nothing_matches(search.text)


def _refuse_unsuitable_file(file: Path | None, file_format: str) -> None:
    is_gzip = formats.is_gzip(file)
    if is_terminal(file) and (file_format == "sqlite" or is_gzip):
        content = "Compressed data" if is_gzip else "A database"
        raise SettingsError(
            f"{content} is not for reading on a terminal. "
            "Give --file the name of a new file."
        )
    if file_format == "sqlite" and is_stdout(file):
        _refuse_stdout_beside_a_side_file()


def _refuse_unsuitable_search(search: "Search", file_format: str) -> None:
    if file_format == "ntriples":
        raise SettingsError(
            "N-Triples holds the whole snapshot, so it takes no words or filters, "
            "and no --sort."
        )
    if file_format in ("sqlite", "datasette") and search.sort != "relevance":
        raise SettingsError(
            "A database's rows have no order, so it takes no --sort. "
            "Use ORDER BY in your query."
        )


def _matching_paths(settings: Settings, search: "Search") -> list[str]:
    from harvester.cli.searching import ask, vectors_for
    from harvester.indexes.search.results import matching_paths

    vectors = vectors_for(settings, replace(search, limit=sys.maxsize))
    return ask(settings.out, partial(matching_paths, vectors=vectors), search)


def _say_notices(out: Path, file_format: str) -> None:
    from harvester.snapshot import notices
    from harvester.snapshot.without_store import open_documents

    with open_documents(out) as view:
        texts = view.notices
    if texts.is_partial:
        say(notices.PARTIAL_NOTICE)
    if file_format not in formats.WITHOUT_ROOM_FOR_NOTICES:
        return
    if texts.notice:
        say(texts.notice)
    say(notices.CULTURAL_WARNING)
    say(texts.credit)
    say("This format has no room for these notices. Show them wherever you show it.")


def _refuse_stdout_beside_a_side_file() -> None:
    """Linux tells which file the shell has sent stdout to."""
    database = Path(os.path.realpath(f"/dev/fd/{sys.stdout.fileno()}"))
    side_file = side_file_of(database)
    if side_file:
        raise SettingsError(
            f"{side_file} belongs to the earlier database of that name, and would "
            "corrupt this one. Choose another name."
        )


def _warn_of_unpacking(file: Path) -> None:
    side_file = side_file_of(file.with_suffix(""))
    if side_file:
        say(
            f"Note: unpack {file} in another folder. Here {side_file.name}, which "
            "belongs to another database, would corrupt it."
        )


def _say_nothing_matches(text: str) -> None:
    message = "Nothing matches, so the export holds no records."
    looks_like_a_file = Path(text).suffix[1:].isalpha()
    if looks_like_a_file:
        message += (
            f" To write a file of that name, pass --file {text}, "
            "which replaces any that is there."
        )
    say(message)
