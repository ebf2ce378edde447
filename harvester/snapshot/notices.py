"""What must be shown wherever the data is."""

from transforms.model import MADE_UP_CREDIT, MUSEUM_NAME

MADE_UP_SOURCE = "demo:made-up"
LICENCE = "https://creativecommons.org/licenses/by-nc/4.0/"
CREDIT = (
    f"Collection data from the {MUSEUM_NAME}, licensed CC BY-NC 4.0. "
    "Each image has its own rights. "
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


def credit(source: str) -> str:
    """Made-up records are not the museum's work."""
    return f"{MADE_UP_CREDIT}." if source == MADE_UP_SOURCE else CREDIT


def demo_notice(source: str) -> str | None:
    return DEMO_NOTICES.get(source.removeprefix("demo:"))


def for_files(source: str) -> dict[str, str]:
    """What an export carries with it."""
    notices = {}
    notice = demo_notice(source)
    if notice:
        notices["notice"] = notice
    notices["cultural_warning"] = CULTURAL_WARNING
    notices["credit"] = credit(source)
    notices["licence"] = LICENCE
    notices["authorities"] = AUTHORITIES_CREDIT
    return notices
