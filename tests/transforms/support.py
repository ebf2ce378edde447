import harvester

AAT = "http://vocab.getty.edu/aat/"


def mapped(entity="object", options=None, **fields):
    return harvester.transform(
        {"id": "1", "type": entity, "title": "Thing", **fields}, **(options or {})
    )


def doc_of(entity="object", options=None, **fields):
    return mapped(entity, options, **fields).documents[0]


def codes(entity="object", **fields):
    return {finding.code for finding in mapped(entity, **fields).findings}


def statements(node):
    return {
        each["classified_as"][0]["_label"]: each["content"]
        for each in node.get("referred_to_by", [])
    }


def labels(nodes):
    return [node["_label"] for node in nodes]
