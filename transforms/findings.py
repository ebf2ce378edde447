"""Every finding code: what it means, and what the mapping did about it."""

MEANINGS = {
    "bad-coordinates": (
        "Unusable coordinates",
        "Half a position, or none on Earth. Kept as text.",
    ),
    "bad-measurement": (
        "Measurement that is not a number",
        "Kept in a dimensions statement.",
    ),
    "bad-url": ("Link that is not a web address", "Kept as text, not as a link."),
    "early-date": ("Day or month before 1500", "Kept as text, with no bound."),
    "escaped-url": (
        "Link with spaces or odd characters",
        "Escaped, so that it is a valid URI.",
    ),
    "future-date": ("Date in the future", "Kept as text, with no bound."),
    "impossible-date": ("Impossible date", "Kept as text, with no bound."),
    "joined-ids": (
        "Several ids joined into one",
        "Linked one by one, or kept as text if a name or role goes with them.",
    ),
    "joined-values": ("Several values in one field", "Split at the semicolons."),
    "misencoded-text": (
        "Mis-encoded text",
        "Kept as it is. A search also finds it mended.",
    ),
    "misplaced-coordinates": (
        "Coordinates far from the place's town, state or country",
        "Published, but left out of search.",
    ),
    "missing-name": ("No title or name", "Named by its type and number."),
    "missing-unit": ("Measurement with no unit", "Kept in a dimensions statement."),
    "placeholder-name": ("Placeholder for a name", "Kept as text. It is no maker."),
    "reference-without-id": ("Reference with no id", "Its name is kept as text."),
    "removed-embed": (
        "Embedded video or frame",
        "Taken out of the text. Its address is kept as a link.",
    ),
    "repeated-entry": ("Repeated list entry", "Kept once."),
    "reversed-dates": (
        "Date range that ends before it starts",
        "Kept as text, with no bounds.",
    ),
    "text-only-date": ("Date that is only text", "Kept as text, with no bounds."),
    "unexpected-type": (
        "Value of an unexpected JSON type",
        "Read as the field allows, or kept as text.",
    ),
    "unknown-field": (
        "Field that the mapping does not know",
        "Stored, but not published.",
    ),
    "unknown-party-type": (
        "Party that is neither person nor organisation",
        "Linked as a Group, with a note.",
    ),
    "unknown-role": (
        "Role that the mapping does not know",
        "Kept as a general association.",
    ),
    "unknown-unit": ("Unknown or conflicting unit", "Kept in a dimensions statement."),
    "unknown-value": (
        "Value that the mapping does not know",
        "Nothing is inferred from it.",
    ),
    "unsure-party-class": (
        "Party that may be an organisation",
        "It has only a name. Published as a Group, with a note.",
    ),
}
