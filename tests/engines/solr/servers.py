"""Looks into Solr with a client that is not the product's."""

import json
import re
import shutil
from base64 import b64encode
from pathlib import Path
from urllib.parse import urlencode

from harvester.engines.solr.configset import configset_zip
from tests.engines.servers import Server
from tests.project.test_docs import blocks
from tests.project.test_docs import doc as page
from tests.support import eventually
from transforms.views.search import ID_LISTS

SOLR_PASSWORD = "made-up-password"
ADMIN = "Basic " + b64encode(f"admin:{SOLR_PASSWORD}".encode()).decode()
ADDED_FOR_SOLR = ("harvester_load", "decades", "_version_")
# Solr keeps no empty value.
EMPTY = {
    "text": "",
    "own_text": "",
    "types": [],
    "materials": [],
    "makers": [],
    "people": [],
    "places": [],
    "galleries": [],
    "broader_types": [],
    "within": [],
    "dates": [],
    "coordinates": [],
    "year_spans": [],
    "all_places": [],
    "claim_notes": [],
    "images": [],
    **{name: [] for name in ID_LISTS},
}


def documented_parameters():
    return json.loads(blocks(page("solr"), "json")[0])["params"]


def as_exported(stored):
    doc = EMPTY | {key: stored[key] for key in stored if key not in ADDED_FOR_SOLR}
    points = [point.split(",") for point in doc["coordinates"]]
    doc["coordinates"] = [{"lat": float(lat), "lon": float(lon)} for lat, lon in points]
    spans = [re.findall("[0-9]+", span) for span in doc["year_spans"]]
    doc["year_spans"] = [{"first": int(a), "last": int(b)} for a, b in spans]
    if "modified" in doc:
        doc["modified"] = doc["modified"].removesuffix("T00:00:00Z")
    return doc


class SolrServer(Server):
    engine = "solr"
    credentials = (("Authorization", ADMIN),)

    def __init__(self, url, node):
        super().__init__(url)
        self.node = node

    def get(self, path, **parameters):
        return self.call("GET", f"{path}?{urlencode(parameters, doseq=True)}")

    def select(self, alias, parameters):
        return self.call("POST", f"{alias}/select?wt=json", {"params": parameters})

    def matching(self, alias, *filters, fields="id"):
        everything = {"defType": "lucene", "q": "*:*", "rows": 100_000, "fl": fields}
        return self.select(alias, everything | {"fq": filters})["response"]["docs"]

    def ids(self, alias, *filters):
        return {doc["id"] for doc in self.matching(alias, *filters)}

    def held(self, alias):
        return {doc["id"]: as_exported(doc) for doc in self.matching(alias, fields="*")}

    def find(self, alias, text):
        return self.select(alias, documented_parameters() | {"q": text})["response"][
            "docs"
        ]

    def _finds_each(self, alias, pairs):
        """Each pair is a facet, which takes the rest of its query from the request."""
        parameters = documented_parameters() | {
            "defType": "lucene",
            "q": "*:*",
            "rows": 0,
        }
        facets = {}
        for n, (text, uri) in enumerate(pairs):
            parameters[f"text{n}"] = text
            facets[f"pair{n}"] = {
                "type": "query",
                "q": f"{{!edismax v=$text{n}}}",
                "domain": {"filter": f"{{!term f=id}}{uri}"},
            }
        parameters["json.facet"] = json.dumps(facets)
        counts = self.select(alias, parameters)["facets"]
        return [counts[name]["count"] > 0 for name in facets]

    def having(self, alias, field, value):
        return self.ids(alias, f"{{!term f={field}}}{value}")

    def having_in_any_case(self, alias, field, value):
        return self.ids(alias, f"{{!field f={field}_text}}{value}")

    def dated(self, alias, first, last):
        return self.ids(alias, f"year_spans:[{first} TO {last}]")

    def near(self, alias, lat, lon):
        circle = f"{{!geofilt sfield=coordinates pt={lat},{lon} d=5}}"
        return list(self.ids(alias, circle, "year_first:{1900 TO *]", "types:Canoes"))

    def by_title(self, alias):
        everything = {"defType": "lucene", "q": "*:*", "rows": 100_000, "fl": "id"}
        found = self.select(alias, everything | {"sort": "title_sort asc"})
        return [doc["id"] for doc in found["response"]["docs"]]

    def update(self, alias, body):
        self.call("POST", f"{alias}/update?commit=true", body)

    def delete(self, alias, uri):
        self.update(alias, {"delete": [uri]})


class SolrCloudServer(SolrServer):
    mode = "SolrCloud"
    user = "cloud"
    loads_in_place = False
    ready_path = "admin/info/health?requireHealthyCores=true"

    def indexes(self, alias):
        names = self.get("admin/collections", action="LIST")["collections"]
        return [name for name in names if name.startswith(alias + "-")]

    def configurations(self, alias):
        names = self.get("admin/configs", action="LIST")["configSets"]
        return [name for name in names if name.startswith(alias + "-")]

    def drop(self, index):
        alias = index.rsplit("-", 2)[0]
        aliases = self.get("admin/collections", action="LISTALIASES")["aliases"]
        for name in {alias} | {each for each in aliases if index in aliases[each]}:
            self.get("admin/collections", action="DELETEALIAS", name=name)
        self.get("admin/collections", action="DELETE", name=index)

    def make_their_own(self, name, alias):
        self.raw(
            "POST",
            f"admin/configs?action=UPLOAD&name={name}",
            configset_zip(),
            dict(self.credentials) | {"Content-Type": "application/octet-stream"},
        )
        layout = {"collection.configName": name, "numShards": 1}
        self.get("admin/collections", action="CREATE", name=name, **layout)
        self.add_alias(name, alias)

    def add_alias(self, index, alias):
        parameters = {"action": "CREATEALIAS", "name": alias, "collections": index}
        self.get("admin/collections", **parameters)

    def behind(self, alias):
        aliases = self.get("admin/collections", action="LISTALIASES")["aliases"]
        return aliases[alias].split(",")

    def back_up(self, alias, tmp_path):
        """It comes back under a name of the operator's choice."""
        (index,) = self.indexes(alias)
        where = {"name": alias, "location": self.node.home.parent}
        self.get("admin/collections", action="BACKUP", collection=index, **where)

        def restore():
            name = f"{alias}_restored"
            self.get("admin/collections", action="RESTORE", collection=name, **where)
            self.add_alias(name, alias)
            return self

        return restore

    def replicas(self, index):
        """The replicas of each shard."""
        status = self.get("admin/collections", action="CLUSTERSTATUS", collection=index)
        shards = status["cluster"]["collections"][index]["shards"]
        return [list(shard["replicas"].values()) for shard in shards.values()]

    def held_by_this_node(self, index):
        """Asks its own replicas, so that the other node cannot answer for them."""
        docs = {}
        for core, status in self.get("admin/cores")["status"].items():
            if status["cloud"]["collection"] == index:
                own = {"q": "*:*", "rows": 100_000, "distrib": "false"}
                for doc in self.select(core, own)["response"]["docs"]:
                    docs[doc["id"]] = as_exported(doc)
        return docs


class SolrCoreServer(SolrServer):
    mode = "A single Solr"
    user = "core"
    loads_in_place = True
    ready_path = "admin/info/system"

    def make_core(self, name):
        """As `bin/solr create` does."""
        shutil.copytree(
            Path(__file__).with_name("core"), self.node.home / name / "conf"
        )
        self.get("admin/cores", action="CREATE", name=name, instanceDir=name)

    def back_up(self, alias, tmp_path):
        """Both commands answer at once, and go on in the background."""
        path = f"{alias}/replication"

        def wait_for(command):
            eventually(lambda: "success" in str(self.get(path, command=command)))

        self.get(path, command="backup", name="saved")
        wait_for("details")

        def restore():
            self.get(path, command="restore", name="saved")
            wait_for("restorestatus")
            return self

        return restore

    def remove_core(self, name):
        self.get("admin/cores", action="UNLOAD", core=name, deleteInstanceDir="true")

    def indexes(self, alias):
        docs = self.matching(alias, fields="harvester_load")
        return sorted({doc["harvester_load"] for doc in docs})

    def drop(self, index):
        core = index.rsplit("-", 2)[0]
        self.update(core, {"delete": {"query": "*:*"}})
