"""Finds the values that we publish of a record, and that its page lacks."""

import calendar
import re
from html import unescape

import nh3

import harvester
from tests.transforms.test_properties import leaves
from transforms.fields.party_names import names_nobody

# What a page leaves out on purpose, by the last keys of a value's path.
LEFT_OUT = {
    "type": "A class decides how a value is shown.",
    "interactionType": "It decides the section.",
    "id": "A record's number is in its address, and `missing_links` checks those.",
    "geo": "It is a mark on the map.",
    "version": "The size of a file.",
    "hasVersion.identifier": "One size is shown, which `missing_images` checks.",
    "_meta.issued": "The page gives the last edit.",
    "_meta.copyright": "The footer has the credit.",
    "_meta.licence": "The footer has the licence.",
}
LINKED_ENTITIES = {
    "creator": "party",
    "contributor": "party",
    "spatial": "place",
    "collection": "collection",
    "isAggregatedBy": "narrative",
    "aggregates": "object",
    "relation": "object",
    "isVersionOf": "object",
}
LINKS_TO_ITS_OWN_KIND = ("isPartOf", "hasPart")
UNNAMED_IMAGE = "No published record names this image"


def words(page):
    body = page.partition("<main")[2]
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", body)).split())


def squeezed(text):
    return re.sub(r"\W+", "", text).casefold()


def addresses(page):
    body = page.partition("<main")[2]
    return [unescape(each) for each in re.findall('(?:href|src)="(.*?)"', body)]


def missing_values(record, page, present):
    """`present` has the type and id of each record in the copy."""
    published = [value for _, value in leaves(harvester.transform(record).documents)]
    if UNNAMED_IMAGE in page:
        # Its title and its files are left out on purpose.
        record = record | {"title": "", "hasVersion": []}
    yield from missing_texts(record, page, present, published)
    yield from missing_links(record, page, present)
    yield from missing_images(record, page, published)


def missing_texts(record, page, present, published):
    published_text = squeezed(" ".join(map(str, published)))
    shown = squeezed(" ".join([words(page), *addresses(page)]))
    for path, value in leaves(record):
        keys = [key for key in path if isinstance(key, str)]
        if keys[-1] in LEFT_OUT or ".".join(keys[-2:]) in LEFT_OUT:
            continue
        if is_shown_by_another_record(record, path, present):
            continue
        text = str(value)
        if keys == ["description"] and record["type"] == "narrative":
            text = unescape(nh3.clean(text, tags=set()))
        for piece in text.split(";"):
            ways = [piece, in_words(piece)] if keys[-1].endswith("Date") else [piece]
            is_shown = any(squeezed(way) in shown for way in ways)
            if squeezed(piece) in published_text and not is_shown:
                yield path, value


def in_words(day):
    if not re.fullmatch(r"\d{4}-(0[1-9]|1[0-2])(-\d\d)?", day):
        return day
    year, month, *of_month = map(int, day.split("-"))
    return " ".join(map(str, [*of_month, calendar.month_name[month], year]))


def target_of(record, field, entry):
    """The type and id of the record that an entry links to, if it is a link."""
    entity = LINKED_ENTITIES.get(field)
    if field in LINKS_TO_ITS_OWN_KIND:
        entity = record["type"]
    if not entity or not isinstance(entry, dict):
        return None
    if not entry.get("id") or names_nobody(str(entry.get("title", "x"))):
        return None
    return entity, entry["id"]


def is_shown_by_another_record(record, path, present):
    """A link has the name of its record, and a card has that record's own image."""
    field, *rest = path
    entry = record[field]
    if rest and isinstance(rest[0], int):
        entry = entry[rest[0]]
    if field == "aggregates" and rest[1] != "title":
        return True
    if path[-1] == "roleName":
        # The heading stands for the roles of a joined activity.
        return bool(re.search("(?i)collect|publi|issue", entry["roleName"]))
    return path[-1] == "title" and target_of(record, field, entry) in present


def missing_links(record, page, present):
    """A link with no record and no name can only say that much."""
    links = addresses(page)
    for field, value in record.items():
        for entry in value if isinstance(value, list) else [value]:
            target = target_of(record, field, entry)
            if target in present:
                is_shown = "/{}/{}".format(*target) in links
            else:
                is_shown = not target or "record not in this copy" in page
            if not is_shown:
                yield field, target


def missing_images(record, page, published):
    images = [record] if record["type"] == "media" else record.get("hasVersion", [])
    links = addresses(page)
    for image in images:
        files = {file.get("identifier") for file in image.get("hasVersion", [])}
        if files.intersection(published) and files.isdisjoint(links):
            yield "hasVersion", image.get("id")
