"""What must be shown wherever the data is."""

from typing import NamedTuple

from transforms.model import MADE_UP_CREDIT, MUSEUM_NAME

MADE_UP_SOURCE = "demo:made-up"
LICENCE = "https://creativecommons.org/licenses/by-nc/4.0/"
CREDIT = (
    f"Collection data from the {MUSEUM_NAME}, licensed CC BY-NC 4.0. "
    "Each image has its own rights. "
    f"This copy was developed using the {MUSEUM_NAME}'s Collection API."
)
RESTRICTED_NOTICE = (
    "These records are restricted. They come from the museum's internal dataset, and "
    "must not be made public."
)
PARTIAL_NOTICE = (
    "This copy holds only a part of the collection, as after --since or --only in an "
    "empty folder."
)
RESTRICTED_CREDIT_LINE = f"{MUSEUM_NAME}, restricted"
_RESTRICTED_CREDIT = (
    f"Collection data from the {MUSEUM_NAME}, with no open licence. "
    f"This copy was developed using the {MUSEUM_NAME}'s Collection API."
)
CULTURAL_WARNING = (
    "Aboriginal and Torres Strait Islander people are advised that this data holds "
    "names and images of people who have died. "
    "It also holds historical terms that are now outdated and may offend."
)
AUTHORITIES_CREDIT = (
    "Links use the Getty Art & Architecture Thesaurus (ODC-By 1.0) "
    "and GeoNames (CC BY 4.0)."
)
DEMO_NOTICES = {
    "made-up": (
        "Demo data. Every record is made up; none describes the museum's collection."
    ),
    "folder": (
        "Demo data. The records came from a local folder through a made-up API, "
        "not from the museum's."
    ),
}


def is_restricted(dataset: str | None) -> bool:
    return dataset not in (None, "public")


class Notices(NamedTuple):
    notice: str | None
    """Says so if the records are demo data, or restricted."""
    credit: str
    licence: str | None
    is_demo: bool
    is_restricted: bool
    is_partial: bool = False

    @property
    def default_alias(self) -> str:
        """Neither kind of copy may take the place of the public index."""
        if self.is_restricted:
            return "nma-internal"
        return "nma-demo" if self.is_demo else "nma"

    def for_files(self) -> dict[str, str]:
        """What an export carries with it."""
        texts = {
            "notice": self.notice,
            "partial": PARTIAL_NOTICE if self.is_partial else None,
            "cultural_warning": CULTURAL_WARNING,
            "credit": self.credit,
            "licence": self.licence,
            "authorities": AUTHORITIES_CREDIT,
        }
        return {name: text for name, text in texts.items() if text}


def notices_for(source: str | None, dataset: str | None) -> Notices:
    if is_restricted(dataset):
        return Notices(
            notice=RESTRICTED_NOTICE,
            credit=_RESTRICTED_CREDIT,
            licence=None,
            is_demo=False,
            is_restricted=True,
        )
    demo_notice = DEMO_NOTICES.get(str(source).removeprefix("demo:"))
    return Notices(
        notice=demo_notice,
        # Made-up records are not the museum's work.
        credit=f"{MADE_UP_CREDIT}." if source == MADE_UP_SOURCE else CREDIT,
        licence=LICENCE,
        is_demo=demo_notice is not None,
        is_restricted=False,
    )
