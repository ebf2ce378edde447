"""A few made-up records, of which only some have both words of "bark canoe"."""

from harvester.replica.catalogue import Catalogue

MADE = {"interactionType": "Production"}
COMMERCIAL = "https://creativecommons.org/licenses/by-sa/4.0/"
NON_COMMERCIAL = "https://creativecommons.org/licenses/by-nc-sa/4.0/"


def thing(name, title, year=None, maker=None, rights=None):
    record = {"id": name, "type": "object", "title": title, "medium": ["Wood"]}
    if year:
        record["temporal"] = [{"title": year, "startDate": year, **MADE}]
    if maker:
        person = {"id": "9", "type": "Person", "title": maker, "roleName": "Maker"}
        record["creator"] = [person | MADE]
    if rights:
        file = {
            "type": "StillImage",
            "version": "thumbnail image",
            "identifier": f"http://127.0.0.1:9/{name}.jpg",
        }
        image = {"id": f"MA{name}", "type": "StillImage", "hasVersion": [file]}
        record["hasVersion"] = [image | {"rights": rights}]
    return record


def boats(*others):
    return Catalogue(
        [
            thing("1", "Tied bark canoe", "1900", "Ada Madeup", COMMERCIAL),
            thing("2", "Sewn bark canoe", "1950", rights=NON_COMMERCIAL),
            thing("3", "Racing canoe", "1920"),
            thing("4", "Bark basket"),
            thing("5", "Teapot", "1880"),
            *others,
        ]
    )


def numbers(records):
    return [record["id"].rpartition("/")[2] for record in records]
