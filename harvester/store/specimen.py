"""A made-up object with every field, to show a compressor what ours look like."""

from transforms.model import Json

_SITE = "https://collectionsearch.nma.gov.au"
_PARTY = {"id": "2", "type": "Person", "title": "Alda Fenwick"}
_PLACE = {"id": "3", "type": "Place", "title": "Norlorn, New South Wales, Australia"}
_DATE = {
    "type": "Event",
    "title": "1930 - 1935",
    "startDate": "1930",
    "endDate": "1935",
}
_MADE = {"interactionType": "Production"}

SPECIMEN: Json = {
    "id": "1",
    "type": "object",
    "additionalType": ["Photographs"],
    "title": "Photograph of a canoe",
    "collection": {"id": "4", "type": "Collection", "title": "Fenwick collection"},
    "identifier": "1985.0001.0001",
    "medium": [
        {"type": "Material", "title": "Paper"},
        {"type": "Material", "title": "Metal - non specific"},
    ],
    "extent": {
        "type": "Measurement",
        "length": 45,
        "height": 95,
        "width": 85,
        "depth": 5,
        "diameter": 30,
        "weight": 2.5,
        "unitText": "mm",
        "unitTextWeight": "g",
    },
    "description": "Taken on the first crossing.",
    "physicalDescription": (
        "A black and white photograph with an inscription on the back."
    ),
    "significanceStatement": "This collection records the life of a river town.",
    "educationalSignificance": "It shows how canoes were launched.",
    "creator": [
        {**_PARTY, "roleName": "Photographer", **_MADE, "description": "Signed"}
    ],
    "contributor": [
        {
            "id": "5",
            "type": "Organisation",
            "title": "Rowing Club",
            "roleName": "Associated organisation",
        }
    ],
    "spatial": [
        {**_PLACE, "roleName": "Place made", **_MADE, "geo": "-35.3,149.13"},
        *(
            {**_PLACE, "roleName": role}
            for role in ("Place collected", "Place depicted", "Place used")
        ),
    ],
    "temporal": [
        {**_DATE, "roleName": "Date made", **_MADE},
        {**_DATE, "roleName": "Date of event"},
    ],
    "acknowledgement": "Donated by the family",
    "location": ["River gallery"],
    "isPartOf": [{"id": "6", "type": "object", "title": "Album"}],
    "hasPart": [{"id": "7", "type": "object", "title": "Mount"}],
    "relation": [{"id": "8", "type": "object", "title": "Paddle"}],
    "isAggregatedBy": [{"id": "9", "type": "narrative", "title": "River stories"}],
    "seeAlso": [
        {
            "type": "Link",
            "title": "Further reading",
            "identifier": "https://example.org/canoes",
        }
    ],
    "hasVersion": [
        {
            "id": "MA10",
            "type": "StillImage",
            "rights": "https://creativecommons.org/licenses/by-nc-sa/4.0/",
            "rightsTitle": "CC BY-NC-SA 4.0",
            "hasVersion": [
                {
                    "type": "StillImage",
                    "version": f"{size} image",
                    "identifier": f"{_SITE}/nmacs-image-download/{size}.jpg",
                }
                for size in ("large", "preview", "thumbnail")
            ],
        }
    ],
    "_meta": {
        "modified": "2018-02-20",
        "issued": "2008-06-27",
        "hasFormat": f"{_SITE}/s/hw/EMU.EMUIRN/1",
        "copyright": "Copyright National Museum of Australia / CC BY-NC",
        "licence": "https://creativecommons.org/licenses/by-nc/4.0/",
    },
}
