"""Documents as N-Triples: what the Linked Art context makes of the terms that we use.

A general JSON-LD processor spends nearly all its time on the context, which this module
knows beforehand.
"""

from decimal import Decimal
from json.encoder import encode_basestring as quoted
from typing import Any

import orjson

from transforms.compact import compact
from transforms.model import Json

_XSD = "http://www.w3.org/2001/XMLSchema#"
_PREFIXES = {
    "": "http://www.cidoc-crm.org/cidoc-crm/",
    "la": "https://linked.art/ns/terms/",
    "sci": "http://www.ics.forth.gr/isl/CRMsci/",
    "dig": "http://www.ics.forth.gr/isl/CRMdig/",
    "dc": "http://purl.org/dc/elements/1.1/",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "skos": "http://www.w3.org/2004/02/skos/core#",
}


def _iris(**names: str) -> dict[str, str]:
    iris = {}
    for term, name in names.items():
        prefix, _, local_name = name.rpartition(":")
        iris[term] = f"<{_PREFIXES[prefix]}{local_name}>"
    return iris


CLASSES = _iris(
    Activity="E7_Activity",
    AttributeAssignment="E13_Attribute_Assignment",
    Creation="E65_Creation",
    DigitalObject="dig:D1_Digital_Object",
    Dimension="E54_Dimension",
    Encounter="sci:S19_Encounter_Event",
    Event="E5_Event",
    Group="E74_Group",
    HumanMadeObject="E22_Human-Made_Object",
    Identifier="E42_Identifier",
    LinguisticObject="E33_Linguistic_Object",
    Material="E57_Material",
    MeasurementUnit="E58_Measurement_Unit",
    Modification="E11_Modification",
    Name="E33_E41_Linguistic_Appellation",
    Person="E21_Person",
    Place="E53_Place",
    Production="E12_Production",
    Right="E30_Right",
    Set="la:Set",
    TimeSpan="E52_Time-Span",
    Type="E55_Type",
    VisualItem="E36_Visual_Item",
)
_EVERYWHERE = _iris(
    _label="rdfs:label",
    about="P129_is_about",
    access_point="la:access_point",
    assigned="P141_assigned",
    assigned_property="P177_assigned_property_of_type",
    attributed_by="P140i_was_attributed_by",
    begin_of_the_begin="P82a_begin_of_the_begin",
    broader="skos:broader",
    carried_out_by="P14_carried_out_by",
    classified_as="P2_has_type",
    content="P190_has_symbolic_content",
    created_by="P94i_was_created_by",
    current_custodian="P50_has_current_keeper",
    current_location="P55_has_current_location",
    current_owner="P52_has_current_owner",
    defined_by="P168_place_is_defined_by",
    digitally_carried_by="la:digitally_carried_by",
    digitally_shown_by="la:digitally_shown_by",
    dimension="P43_has_dimension",
    encountered_by="sci:O19i_was_object_encountered_at",
    end_of_the_end="P82b_end_of_the_end",
    equivalent="la:equivalent",
    format="dc:format",
    identified_by="P1_is_identified_by",
    made_of="P45_consists_of",
    modified_by="P31i_was_modified_by",
    produced_by="P108i_was_produced_by",
    referred_to_by="P67i_is_referred_to_by",
    representation="P138i_has_representation",
    represents="P138_represents",
    shows="P65_shows_visual_item",
    subject_of="P129i_is_subject_of",
    subject_to="P104_is_subject_to",
    timespan="P4_has_time-span",
    took_place_at="P7_took_place_at",
    type="rdf:type",
    unit="P91_has_unit",
    used_for="P16i_was_used_for",
    value="P90_has_value",
)
# The context gives these a meaning for each class.
_BY_CLASS = {
    # As the `assigned_property` of an object's second parent, and of a doubted maker.
    "AttributeAssignment": _iris(part_of="P46i_forms_part_of", part="P9_consists_of"),
    "Creation": _iris(part="P9_consists_of"),
    "HumanMadeObject": _iris(part_of="P46i_forms_part_of", member_of="la:member_of"),
    "Name": _iris(part="P106_is_composed_of"),
    "Place": _iris(part_of="P89_falls_within"),
    "Production": _iris(part="P9_consists_of"),
    "Set": _iris(member_of="la:member_of"),
}
PROPERTIES = {
    of_class: _EVERYWHERE | _BY_CLASS.get(of_class, {}) for of_class in CLASSES
}
_PLAIN_TEXT = frozenset(("_label", "content", "format", "defined_by"))
_MOST_REMEMBERED = 50_000


class TripleWriter:
    """Numbers blank nodes as they come.

    The same documents in the same order therefore give the same text.
    """

    def __init__(self) -> None:
        self._blanks = 0
        self._written: set[bytes] = set()

    def lines(self, doc: Json) -> str:
        """Raises KeyError for a key or class that is not known here."""
        lines: list[str] = []
        self._describe(f"<{doc['id']}>", doc, lines)
        return "".join(lines)

    def _describe(self, subject: str, node: Json, lines: list[str]) -> None:
        properties = PROPERTIES[node["type"]]
        for key, value in node.items():
            if type(value) is list:
                for child in value:
                    name = self._name(child, lines)
                    lines.append(f"{subject} {properties[key]} {name} .\n")
                continue
            if key in _PLAIN_TEXT:
                term = quoted(value)
            elif key == "type":
                term = CLASSES[value]
            elif type(value) is dict:
                term = self._name(value, lines)
            elif key in ("id", "@context"):
                continue
            else:
                term = _other_value(key, value, properties)
            lines.append(f"{subject} {properties[key]} {term} .\n")

    def _name(self, node: Json, lines: list[str]) -> str:
        """Describes the node too, unless the same reference was written lately."""
        if "id" not in node:
            self._blanks += 1
            name = f"_:b{self._blanks}"
            self._describe(name, node, lines)
            return name
        name = f"<{node['id']}>"
        as_json = orjson.dumps(node)
        if as_json in self._written:
            return name
        blanks_before = self._blanks
        self._describe(name, node, lines)
        if len(self._written) == _MOST_REMEMBERED:
            self._written.clear()
        # A reference that holds blank nodes is written each time, since each mention
        # of a blank node is another node.
        if self._blanks == blanks_before:
            self._written.add(compact(as_json))
        return name


def _other_value(key: str, value: Any, properties: dict[str, str]) -> str:
    if key == "assigned_property":
        return f"<{value}>" if ":" in value else properties[value]
    if key == "value":
        return _number(value)
    return f'"{value}"^^<{_XSD}dateTime>'


def _number(value: float) -> str:
    """As JSON-LD writes it: an integer, or a double such as 1.25E2."""
    number = Decimal(repr(value))
    if value % 1 == 0 and abs(value) < 1e21:
        return f'"{int(number)}"^^<{_XSD}integer>'
    mantissa, _, exponent = f"{number.normalize():E}".partition("E")
    if "." not in mantissa:
        mantissa += ".0"
    return f'"{mantissa}E{int(exponent)}"^^<{_XSD}double>'
