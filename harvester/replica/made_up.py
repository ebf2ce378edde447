"""Seeded, made-up records with the museum's proportions, field frequencies and kinds of dirt."""

from calendar import month_name
from collections.abc import Iterator, Sequence
from random import Random
from typing import Any, TypeVar

from harvester.replica import vocabulary as words

T = TypeVar("T")
Record = dict[str, Any]
SITE = "https://demo.example/"
_PREFERRED = "preferred image"
# Records of each entity for every 97,000 objects.
_PROPORTIONS = {
    "party": 27_000,
    "place": 4_300,
    "collection": 4_000,
    "narrative": 1_400,
}


class MadeUpMuseum:
    def __init__(self, objects: int, seed: int = 1) -> None:
        self._random = random = Random(seed)
        sizes = {"object": objects} | {
            key: max(3, objects * n // 97_000) for key, n in _PROPORTIONS.items()
        }
        self._ids = {
            key: [str(n) for n in random.sample(range(1, 3 * size + 9), size)]
            for key, size in sizes.items()
        }
        self._parties = [self._party(key) for key in self._ids["party"]]
        self._places = [self._place(key) for key in self._ids["place"]]
        self._collections = [self._collection(key) for key in self._ids["collection"]]
        self._stories = [
            self._link("narrative", key, f"Stories of {self._name()}")
            for key in self._ids["narrative"]
        ]
        self._members: dict[str, list[Record]] = {
            key: [] for key in self._ids["narrative"]
        }
        self._images = 0

    def records(self) -> Iterator[Record]:
        for record_id in self._ids["object"]:
            record = self.object(record_id)
            yield record
            yield from self._media(record)
        yield from (
            *self._parties,
            *self._places,
            *self._collections,
            *map(self._narrative, self._stories),
        )

    def object(self, record_id: str) -> Record:
        record: Record = {"id": record_id, "type": "object"}
        meta = self._meta() | {
            "issued": self._day(2005, 2017),
            "hasFormat": f"{SITE}page/{record_id}",
        }
        if self._chance(0.003):
            tombstone = {
                "_meta": {
                    "modified": meta["modified"],
                    "statusCode": "410",
                    "reason": "Gone",
                }
            }
            return record | (tombstone if self._chance(0.8) else {})
        random, kind = self._random, self._common(words.TYPES)
        title = f"{random.choice(words.ADJECTIVES)} {kind.lower().removesuffix('s')} from {self._name()}"
        fields = (
            (
                "additionalType",
                0.99,
                lambda: sorted({kind, *self._rarely(0.05, self._common(words.TYPES))}),
            ),
            ("title", 0.998, lambda: title),
            (
                "collection",
                0.97,
                lambda: random.choice(self._collections) | {"type": "Collection"},
            ),
            (
                "identifier",
                0.99,
                lambda: (
                    f"{random.randint(1980, 2025)}.{random.randint(1, 400):04}.{record_id:0>4}"
                ),
            ),
            (
                "medium",
                0.85,
                lambda: self._some(
                    lambda: {
                        "type": "Material",
                        "title": self._common(words.MATERIALS),
                    },
                    2,
                ),
            ),
            ("extent", 0.74, self._extent),
            ("description", 0.11, lambda: self._prose(70)),
            ("physicalDescription", 0.99, lambda: self._prose(45)),
            ("significanceStatement", 0.37, lambda: self._prose(130)),
            ("educationalSignificance", 0.01, lambda: self._prose(150)),
            ("creator", 0.29, lambda: self._some(lambda: self._actor(making=True))),
            (
                "contributor",
                0.47,
                lambda: self._some(lambda: self._actor(making=False)),
            ),
            ("spatial", 0.54, lambda: self._some(self._spatial, 1.2)),
            ("temporal", 0.34, lambda: self._some(self._temporal)),
            ("acknowledgement", 0.01, lambda: f"Donated by the {self._name()} family"),
            ("location", 0.015, lambda: [random.choice(words.GALLERIES)]),
            ("isPartOf", 0.12, lambda: [self._related()]),
            ("hasPart", 0.03, lambda: self._some(self._related, 4)),
            ("relation", 0.04, lambda: self._some(self._related, 2)),
            ("isAggregatedBy", 0.05, lambda: [random.choice(self._stories)]),
            (
                "seeAlso",
                0.005,
                lambda: [
                    {
                        "type": "Link",
                        "title": "Further reading",
                        "identifier": f"{SITE}a story",
                    }
                ],
            ),
            ("hasVersion", 0.23, lambda: self._some(self._licensed_image, 1.65)),
        )
        record |= {name: make() for name, share, make in fields if self._chance(share)}
        for story in record.get("isAggregatedBy", []):
            member = self._link("object", record_id, title)
            for image in record.get("hasVersion", [])[:1]:
                shown = {
                    key: image[key]
                    for key in ("id", "type", "identifier", "hasVersion")
                }
                member["hasVersion"] = [shown | {"version": _PREFERRED}]
            self._members[story["id"]].append(
                member | {"_meta": {"hasFormat": meta["hasFormat"]}}
            )
        return record | {"_meta": meta}

    def _chance(self, share: float) -> bool:
        return self._random.random() < share

    def _rarely(self, share: float, item: T) -> list[T]:
        return [item] if self._chance(share) else []

    def _common(self, options: Sequence[T]) -> T:
        return options[int(len(options) * self._random.random() ** 2)]

    def _some(self, make: Any, mean: float = 1.4) -> list[Record]:
        found = [make()]
        while self._chance(1 - 1 / mean):
            found.append(make())
        return found

    def _name(self) -> str:
        return "".join(
            self._random.sample(words.SYLLABLES, self._random.randint(2, 3))
        ).capitalize()

    def _prose(self, mean: int) -> str:
        length = self._random.randint(mean // 4, mean * 7 // 4)
        return " ".join(self._random.choices(words.PROSE, k=length)).capitalize() + "."

    def _day(self, first: int, last: int) -> str:
        pick = self._random.randint
        return f"{pick(first, last)}-{pick(1, 12):02}-{pick(1, 28):02}"

    def _meta(self) -> Record:
        return {
            "modified": self._day(2015, 2024),
            "copyright": "Made up for the nma-harvester demo",
            "licence": "https://creativecommons.org/licenses/by-nc/4.0/",
        }

    def _link(self, entity: str, record_id: str, title: str) -> Record:
        return {"id": record_id, "type": entity, "title": title}

    def _related(self) -> Record:
        return self._link(
            "object",
            self._random.choice(self._ids["object"]),
            f"Part of the {self._name()} set",
        )

    def _party(self, record_id: str) -> Record:
        random, family = self._random, self._name()
        if self._chance(0.25):
            name = (
                "Not provided"
                if self._chance(0.01)
                else f"{family} {random.choice(words.TRADES)}"
            )
            titled = {"title": name} if self._chance(0.95) else {}
            return {"id": record_id, "type": "party", **titled, "name": name}
        given, middle = random.sample(words.GIVEN_NAMES, 2)
        record: Record = {
            "id": record_id,
            "type": "party",
            "name": f"{given} {family}",
            "givenName": given,
        }
        record |= {
            "familyName": family,
            "gender": random.choice(("female", "male", "Unknown")),
        }
        return record | (
            {"middleName": middle, "alternativeNames": [f"{middle} {family}"]}
            if self._chance(0.2)
            else {}
        )

    def _place(self, record_id: str) -> Record:
        random = self._random
        region, (south, north), (west, east) = self._common(words.REGIONS)
        record = self._link("place", record_id, f"{self._name()}, {region}")
        longitude = f"{random.uniform(west, east):.2f}" if self._chance(0.995) else ""
        return record | (
            {"geo": f"{random.uniform(south, north):.2f},{longitude}"}
            if self._chance(0.95)
            else {}
        )

    def _collection(self, record_id: str) -> Record:
        return self._link("collection", record_id, f"{self._name()} collection")

    def _narrative(self, story: Record) -> Record:
        html = f"<p>{self._prose(80)}</p>\n<p><em>{self._prose(12)}</em></p>"
        html += "".join(
            self._rarely(0.05, f'<iframe src="{SITE}video/{story["id"]}"></iframe>')
        )
        types = [
            *self._rarely(0.5, "Collection Explorer publish"),
            "collection (object grouping)",
        ]
        record = story | {"additionalType": types, "description": html}
        place = self._stories.index(story)
        links = {
            "isPartOf": self._stories[(place - 1) // 8 :][:1] if place else [],
            "hasPart": self._stories[8 * place + 1 :][:8],
            "aggregates": self._members[story["id"]],
        }
        return (
            record
            | {key: value for key, value in links.items() if value}
            | {"_meta": self._meta()}
        )

    def _extent(self) -> Record:
        random = self._random
        sides = random.sample(
            ("length", "height", "width", "depth", "diameter"), random.randint(2, 3)
        )
        extent: Record = {"type": "Measurement"} | {
            side: random.randint(5, 1500) for side in sides
        }
        if self._chance(0.99):
            extent["unitText"] = (
                "mm"
                if self._chance(0.97)
                else random.choice(("MM", "cm", "m", "mm; cm"))
            )
        if self._chance(0.04):
            unit = self._common(("g", "kg", "lb", "oz", "tonne"))
            extent |= {
                "weight": round(random.uniform(0.1, 90), 2),
                "unitTextWeight": unit,
            }
        return extent

    def _role(self, roles: Sequence[str], making: bool) -> Record:
        entry = {"roleName": self._common(roles)} if self._chance(0.9) else {}
        entry |= {"interactionType": "Production"} if making else {}
        return entry | ({"description": self._prose(10)} if self._chance(0.12) else {})

    def _actor(self, making: bool) -> Record:
        party = self._random.choice(self._parties)
        link = self._link(
            "Person" if "familyName" in party else "Organisation",
            party["id"],
            party["name"],
        )
        if self._chance(0.003):
            del link[self._random.choice(("id", "type", "title"))]
        return link | self._role(
            words.MAKER_ROLES if making else words.PARTY_ROLES, making
        )

    def _spatial(self) -> Record:
        place, making = self._common(self._places), self._chance(0.25)
        link = {
            key: value for key, value in place.items() if making or key != "geo"
        } | {"type": "Place"}
        return link | self._role(
            words.MAKING_PLACES if making else words.OTHER_PLACES, making
        )

    def _temporal(self) -> Record:
        random, making = self._random, self._chance(0.45)
        year = round(random.triangular(1780, 2020, 1940))
        start = end = self._day(year, year)[: random.choice((4, 4, 7, 10))]
        if self._chance(0.3):
            end = str(year + random.randint(1, 15))
        if self._chance(0.04):
            start, end = random.choice(
                (
                    (start, ""),
                    ("", end),
                    (str(year + 20), start),
                    (f"{year}-02-30", ""),
                    (start, "2992"),
                )
            )
        dates = {
            key: value
            for key, value in (("startDate", start), ("endDate", end))
            if value
        }
        title = (
            _written(start)
            if start == end
            else f"{_written(start)} - {_written(end)}".strip()
        )
        entry = {"type": "Event", "title": title, **dates}
        return entry | self._role(
            words.MAKING_DATES if making else words.OTHER_DATES, making
        )

    def _image(self) -> Record:
        self._images += 1
        number = f"MA{10_000_000 + self._images}"
        files = [
            {
                "type": "StillImage",
                "version": f"{size} image",
                "identifier": f"{SITE}images/{size}/{number}.jpg",
            }
            for size in self._random.sample(("thumbnail", "preview", "large"), 3)
        ]
        return {
            "id": number,
            "type": "StillImage",
            "identifier": f"{SITE}media/{number}#",
            "hasVersion": files,
        }

    def _licensed_image(self) -> Record:
        rights, title = self._common(words.LICENCES)
        return self._image() | {"rights": rights, "rightsTitle": title}

    def _media(self, record: Record) -> Iterator[Record]:
        """An object shows only its licensed images, but the others have media records too."""
        licensed = record.get("hasVersion", [])
        reason = (
            {"rightsReason": "Copyright is held by the maker"}
            if self._chance(0.3)
            else {}
        )
        reserved = (
            [self._image() | reason] if "title" in record and self._chance(0.09) else []
        )
        for position, image in enumerate(licensed + reserved):
            media = {
                key: value for key, value in image.items() if key != "identifier"
            } | {"type": "media"}
            if position == 0:
                media["additionalType"] = [_PREFERRED]
            if [image] != licensed:
                media["isVersionOf"] = [{"type": "object", "id": record["id"]}]
            yield media


def _written(day: str) -> str:
    """1920-04-03 as 3 April 1920."""
    year, *rest = day.split("-")
    return " ".join(
        [
            *(str(int(each)) for each in rest[1:]),
            *(month_name[int(each)] for each in rest[:1]),
            year,
        ]
    )
