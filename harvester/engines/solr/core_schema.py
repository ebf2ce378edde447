"""Fits our fields into the schema of the user's core, and leaves the rest alone."""

from harvester.engines.solr import analysis, schema
from harvester.errors import EngineError
from transforms.model import Json

_OUR_FIELDS = {field["name"] for field in schema.FIELDS}


def has_load_field(existing: Json) -> bool:
    return any(
        field["name"] == schema.LOAD_FIELD and _is_ours(field)
        for field in existing["fields"]
    )


def schema_commands(existing: Json, synonym_filter: analysis.Step) -> Json:
    """For the Schema API, which applies all of them or none."""
    _check_fit(existing)
    type_names = {field_type["name"] for field_type in existing["fieldTypes"]}
    field_names = {field["name"] for field in existing["fields"]}
    copies = {(copy["source"], copy["dest"]) for copy in existing["copyFields"]}
    types = schema.field_types(synonym_filter)
    commands = {
        # We send this field ourselves, and it takes one value.
        "delete-copy-field": [
            {"source": source, "dest": dest}
            for source, dest in copies
            if dest == "title_sort"
        ],
        "add-field-type": [each for each in types if each["name"] not in type_names],
        "replace-field-type": [each for each in types if each["name"] in type_names],
        "add-field": [f for f in schema.FIELDS if f["name"] not in field_names],
        "replace-field": [f for f in schema.FIELDS if f["name"] in field_names],
        "add-copy-field": [
            copy
            for copy in schema.COPY_FIELDS
            if (copy["source"], copy["dest"]) not in copies
        ],
    }
    return {command: items for command, items in commands.items() if items}


def _is_ours(field: Json) -> bool:
    return bool(field["type"].startswith(schema.TYPE_PREFIX))


def _check_fit(existing: Json) -> None:
    if existing.get("uniqueKey") != "id":
        raise _misfit("does not have id as its unique key")
    theirs = [field for field in existing["fields"] if not _is_ours(field)]
    taken = [field["name"] for field in theirs if field["name"] in _OUR_FIELDS]
    if taken:
        raise _misfit(f"has its own fields with names that we need: {', '.join(taken)}")
    filled = {"id"} | {copy["dest"] for copy in existing["copyFields"]}
    unfilled = [
        field["name"]
        for field in theirs
        if field.get("required") and "default" not in field
        if field["name"] not in filled
    ]
    if unfilled:
        raise _misfit(f"requires fields that we do not send: {', '.join(unfilled)}")


def _misfit(fault: str) -> EngineError:
    return EngineError(
        f"the core's schema {fault}; "
        "change that, or make a new core and choose it with --name"
    )
