"""Made-up records with the museum's proportions, field frequencies and kinds of dirt.

A seed always gives the same records. So the order of the random draws matters here: to
move or drop one, even an unused one, changes every record that follows.
"""

from calendar import month_name
from collections.abc import Iterator, Sequence
from typing import Any

from harvester.replica import vocabulary as words
from harvester.replica.dice import Dice

Record = dict[str, Any]
SITE = "https://demo.example/"
_PREFERRED = "preferred image"
_REAL_OBJECTS = 97_000
_REAL_SIZES = {"party": 27_000, "place": 4_300, "collection": 4_000, "narrative": 1_400}
_PARTS_PER_NARRATIVE = 8


class MadeUpMuseum:
    def __init__(self, objects: int, seed: int = 1) -> None:
        self._dice = Dice(seed)
        self._ids = {"object": self._new_ids(objects)}
        for entity, real_size in _REAL_SIZES.items():
            size = max(3, objects * real_size // _REAL_OBJECTS)
            self._ids[entity] = self._new_ids(size)
        self._parties = [self._party(key) for key in self._ids["party"]]
        self._places = [self._place(key) for key in self._ids["place"]]
        self._collections = [self._collection(key) for key in self._ids["collection"]]
        self._narrative_links = [
            _link("narrative", key, f"Stories of {self._dice.name()}")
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
        # Narratives come after objects, because making an object adds it to them.
        narratives = [self._narrative(link) for link in self._narrative_links]
        yield from self._parties
        yield from self._places
        yield from self._collections
        yield from narratives

    def object(self, record_id: str) -> Record:
        dice = self._dice
        record: Record = {"id": record_id, "type": "object"}
        meta = self._meta()
        meta["issued"] = dice.day(2005, 2017)
        meta["hasFormat"] = f"{SITE}page/{record_id}"
        if dice.chance(0.003):
            # Most such objects are tombstones. The rest have nothing but an id.
            if dice.chance(0.8):
                record["_meta"] = {
                    "modified": meta["modified"],
                    "statusCode": "410",
                    "reason": "Gone",
                }
            return record

        kind = dice.common(words.TYPES)
        noun = kind.lower().removesuffix("s")
        title = f"{dice.choice(words.ADJECTIVES)} {noun} from {dice.name()}"
        self._add_description(record, kind, title)
        self._add_history(record)
        self._add_links(record)
        record["_meta"] = meta
        for narrative in record.get("isAggregatedBy", []):
            self._members[narrative["id"]].append(_member(record, title))
        return record

    def _add_description(self, record: Record, kind: str, title: str) -> None:
        dice = self._dice
        if dice.chance(0.99):
            second_kind = dice.common(words.TYPES)
            kinds = {kind, second_kind} if dice.chance(0.05) else {kind}
            record["additionalType"] = sorted(kinds)
        if dice.chance(0.998):
            record["title"] = title
        if dice.chance(0.97):
            collection = dice.choice(self._collections)
            record["collection"] = collection | {"type": "Collection"}
        if dice.chance(0.99):
            year = dice.randint(1980, 2025)
            lot = dice.randint(1, 400)
            record["identifier"] = f"{year}.{lot:04}.{record['id']:0>4}"
        if dice.chance(0.85):
            record["medium"] = dice.several(self._material, mean=2)
        if dice.chance(0.74):
            record["extent"] = self._extent()
        if dice.chance(0.11):
            record["description"] = dice.prose(70)
        if dice.chance(0.99):
            record["physicalDescription"] = dice.prose(45)
        if dice.chance(0.37):
            record["significanceStatement"] = dice.prose(130)
        if dice.chance(0.01):
            record["educationalSignificance"] = dice.prose(150)

    def _add_history(self, record: Record) -> None:
        dice = self._dice
        if dice.chance(0.29):
            record["creator"] = dice.several(lambda: self._actor(making=True))
        if dice.chance(0.47):
            record["contributor"] = dice.several(lambda: self._actor(making=False))
        if dice.chance(0.54):
            record["spatial"] = dice.several(self._spatial, mean=1.2)
        if dice.chance(0.34):
            record["temporal"] = dice.several(self._temporal)
        if dice.chance(0.01):
            record["acknowledgement"] = f"Donated by the {dice.name()} family"
        if dice.chance(0.015):
            record["location"] = [dice.choice(words.GALLERIES)]

    def _add_links(self, record: Record) -> None:
        dice = self._dice
        if dice.chance(0.12):
            record["isPartOf"] = [self._related()]
        if dice.chance(0.03):
            record["hasPart"] = dice.several(self._related, mean=4)
        if dice.chance(0.04):
            record["relation"] = dice.several(self._related, mean=2)
        if dice.chance(0.05):
            record["isAggregatedBy"] = [dice.choice(self._narrative_links)]
        if dice.chance(0.005):
            url = f"{SITE}a story"
            link = {"type": "Link", "title": "Further reading", "identifier": url}
            record["seeAlso"] = [link]
        if dice.chance(0.23):
            record["hasVersion"] = dice.several(self._licensed_image, mean=1.65)

    def _new_ids(self, count: int) -> list[str]:
        numbers = self._dice.sample(range(1, 3 * count + 9), count)
        return [str(number) for number in numbers]

    def _meta(self) -> Record:
        return {
            "modified": self._dice.day(2015, 2024),
            "copyright": "Made up for the nma-harvester demo",
            "licence": "https://creativecommons.org/licenses/by-nc/4.0/",
        }

    def _party(self, record_id: str) -> Record:
        family_name = self._dice.name()
        if self._dice.chance(0.25):
            return self._organisation(record_id, family_name)
        return self._person(record_id, family_name)

    def _organisation(self, record_id: str, family_name: str) -> Record:
        if self._dice.chance(0.01):
            name = "Not provided"
        else:
            name = f"{family_name} {self._dice.choice(words.TRADES)}"
        record = {"id": record_id, "type": "party"}
        if self._dice.chance(0.95):
            record["title"] = name
        record["name"] = name
        return record

    def _person(self, record_id: str, family_name: str) -> Record:
        given_name, middle_name = self._dice.sample(words.GIVEN_NAMES, 2)
        record: Record = {
            "id": record_id,
            "type": "party",
            "name": f"{given_name} {family_name}",
            "givenName": given_name,
            "familyName": family_name,
            "gender": self._dice.choice(("female", "male", "Unknown")),
        }
        if self._dice.chance(0.2):
            record["middleName"] = middle_name
            record["alternativeNames"] = [f"{middle_name} {family_name}"]
        return record

    def _place(self, record_id: str) -> Record:
        dice = self._dice
        region = dice.common(words.REGIONS)
        record = _link("place", record_id, f"{dice.name()}, {region.name}")
        longitude = ""
        if dice.chance(0.995):
            longitude = f"{dice.uniform(region.west, region.east):.2f}"
        if dice.chance(0.95):
            latitude = f"{dice.uniform(region.south, region.north):.2f}"
            record["geo"] = f"{latitude},{longitude}"
        return record

    def _collection(self, record_id: str) -> Record:
        return _link("collection", record_id, f"{self._dice.name()} collection")

    def _narrative(self, link: Record) -> Record:
        dice = self._dice
        html = f"<p>{dice.prose(80)}</p>\n<p><em>{dice.prose(12)}</em></p>"
        if dice.chance(0.05):
            html += f'<iframe src="{SITE}video/{link["id"]}"></iframe>'
        types = ["collection (object grouping)"]
        if dice.chance(0.5):
            types.insert(0, "Collection Explorer publish")
        record = link | {"additionalType": types, "description": html}

        # The narratives form one tree, which their list holds level by level.
        tree = self._narrative_links
        position = tree.index(link)
        if position > 0:
            record["isPartOf"] = [tree[(position - 1) // _PARTS_PER_NARRATIVE]]
        first_part = _PARTS_PER_NARRATIVE * position + 1
        parts = tree[first_part : first_part + _PARTS_PER_NARRATIVE]
        if parts:
            record["hasPart"] = parts
        members = self._members[link["id"]]
        if members:
            record["aggregates"] = members
        record["_meta"] = self._meta()
        return record

    def _material(self) -> Record:
        return {"type": "Material", "title": self._dice.common(words.MATERIALS)}

    def _related(self) -> Record:
        record_id = self._dice.choice(self._ids["object"])
        return _link("object", record_id, f"Part of the {self._dice.name()} set")

    def _extent(self) -> Record:
        dice = self._dice
        extent: Record = {"type": "Measurement"}
        sides = ("length", "height", "width", "depth", "diameter")
        for side in dice.sample(sides, dice.randint(2, 3)):
            extent[side] = dice.randint(5, 1500)
        if dice.chance(0.99):
            if dice.chance(0.97):
                extent["unitText"] = "mm"
            else:
                extent["unitText"] = dice.choice(("MM", "cm", "m", "mm; cm"))
        if dice.chance(0.04):
            unit = dice.common(("g", "kg", "lb", "oz", "tonne"))
            extent["weight"] = round(dice.uniform(0.1, 90), 2)
            extent["unitTextWeight"] = unit
        return extent

    def _role(self, roles: Sequence[str], making: bool) -> Record:
        role = {}
        if self._dice.chance(0.9):
            role["roleName"] = self._dice.common(roles)
        if making:
            role["interactionType"] = "Production"
        if self._dice.chance(0.12):
            role["description"] = self._dice.prose(10)
        return role

    def _actor(self, making: bool) -> Record:
        party = self._dice.choice(self._parties)
        kind = "Person" if "familyName" in party else "Organisation"
        link = _link(kind, party["id"], party["name"])
        if self._dice.chance(0.003):
            del link[self._dice.choice(("id", "type", "title"))]
        roles = words.MAKER_ROLES if making else words.PARTY_ROLES
        return link | self._role(roles, making)

    def _spatial(self) -> Record:
        link = self._dice.common(self._places) | {"type": "Place"}
        making = self._dice.chance(0.25)
        if not making:
            link.pop("geo", None)
        roles = words.MAKING_PLACES if making else words.OTHER_PLACES
        return link | self._role(roles, making)

    def _temporal(self) -> Record:
        making = self._dice.chance(0.45)
        start, end = self._dates()
        if start == end:
            title = _written(start)
        else:
            title = f"{_written(start)} - {_written(end)}".strip()
        event = {"type": "Event", "title": title}
        if start:
            event["startDate"] = start
        if end:
            event["endDate"] = end
        roles = words.MAKING_DATES if making else words.OTHER_DATES
        return event | self._role(roles, making)

    def _dates(self) -> tuple[str, str]:
        """A start and an end, each a year, a month, a day or nothing."""
        dice = self._dice
        year = round(dice.triangular(1780, 2020, 1940))
        day = dice.day(year, year)
        precision = dice.choice(("YYYY", "YYYY", "YYYY-MM", "YYYY-MM-DD"))
        start = day[: len(precision)]
        end = start
        if dice.chance(0.3):
            end = str(year + dice.randint(1, 15))
        if dice.chance(0.04):
            dirty_dates = (
                (start, ""),
                ("", end),
                (str(year + 20), start),
                (f"{year}-02-30", ""),
                (start, "2992"),
            )
            return dice.choice(dirty_dates)
        return start, end

    def _image(self) -> Record:
        self._images += 1
        image_id = f"MA{10_000_000 + self._images}"
        files = [
            {
                "type": "StillImage",
                "version": f"{size} image",
                "identifier": f"{SITE}images/{size}/{image_id}.jpg",
            }
            for size in self._dice.sample(("thumbnail", "preview", "large"), 3)
        ]
        return {
            "id": image_id,
            "type": "StillImage",
            "identifier": f"{SITE}media/{image_id}#",
            "hasVersion": files,
        }

    def _licensed_image(self) -> Record:
        rights, title = self._dice.common(words.LICENCES)
        return self._image() | {"rights": rights, "rightsTitle": title}

    def _media(self, record: Record) -> Iterator[Record]:
        """An object shows only its licensed images, but every image has a record."""
        licensed = record.get("hasVersion", [])
        images = list(licensed)
        gives_reason = self._dice.chance(0.3)
        if "title" in record and self._dice.chance(0.09):
            reserved = self._image()
            if gives_reason:
                reserved["rightsReason"] = "Copyright is held by the maker"
            images.append(reserved)

        for position, image in enumerate(images):
            media = image | {"type": "media"}
            del media["identifier"]
            if position == 0:
                media["additionalType"] = [_PREFERRED]
            is_only_licensed_image = licensed == [image]
            if not is_only_licensed_image:
                media["isVersionOf"] = [{"type": "object", "id": record["id"]}]
            yield media


def _link(kind: str, record_id: str, title: str) -> Record:
    return {"id": record_id, "type": kind, "title": title}


def _member(record: Record, title: str) -> Record:
    """An object as a narrative lists it."""
    member = _link("object", record["id"], title)
    if "hasVersion" in record:
        image = record["hasVersion"][0]
        brief = {key: image[key] for key in ("id", "type", "identifier", "hasVersion")}
        member["hasVersion"] = [brief | {"version": _PREFERRED}]
    member["_meta"] = {"hasFormat": record["_meta"]["hasFormat"]}
    return member


def _written(iso_date: str) -> str:
    """1920-04-03 as 3 April 1920."""
    match iso_date.split("-"):
        case [year, month, day]:
            return f"{int(day)} {month_name[int(month)]} {year}"
        case [year, month]:
            return f"{month_name[int(month)]} {year}"
        case _:
            return iso_date
