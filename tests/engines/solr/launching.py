"""Starts real Solr servers on loopback, each in a process that a test can kill."""

import json
import re
import shutil
from base64 import b64encode
from contextlib import ExitStack, contextmanager
from hashlib import sha256
from pathlib import Path

from tests.engines.launching import free_ports, running, wait_for
from tests.engines.solr.servers import SOLR_PASSWORD, SolrCloudServer, SolrCoreServer
from tests.project.test_docs import doc as page
from tests.support import installed_tool

JAVA_OPTIONS = ["-Xmx400m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]
# The others learn of a killed node when its session with ZooKeeper runs out.
SOLR_XML = """
<solr>
  <str name="allowPaths">${{solr.allowPaths:}}</str>
  <solrcloud>
    <str name="host">127.0.0.1</str>
    <int name="hostPort">{port}</int>
    <str name="hostContext">solr</str>
    <int name="zkClientTimeout">10000</int>
  </solrcloud>
</solr>
"""


def documented_permissions(mode):
    row = re.search(rf"^\| {mode} \| (`.*)", page("solr"), re.MULTILINE)
    return re.findall(r"`([\w-]+)`", row[1])


def security():
    """Each permission is also a role, and only the administrator has any other."""
    roles = {"admin": ["admin"]}
    for kind in (SolrCloudServer, SolrCoreServer):
        needed = documented_permissions(kind.mode)
        roles[kind.user] = needed
        for lacking in needed:
            others = [name for name in needed if name != lacking]
            roles[f"{kind.user}-without-{lacking}"] = others
    names = sorted({*roles["cloud"], *roles["core"]})
    permissions = [{"name": name, "role": [name, "admin"]} for name in names]
    salt = b"made-up-salt"
    digest = sha256(sha256(salt + SOLR_PASSWORD.encode()).digest()).digest()
    credential = f"{b64encode(digest).decode()} {b64encode(salt).decode()}"
    return {
        "authentication": {
            "class": "solr.BasicAuthPlugin",
            "blockUnknown": True,
            "credentials": dict.fromkeys(roles, credential),
        },
        "authorization": {
            "class": "solr.RuleBasedAuthorizationPlugin",
            "user-role": roles,
            "permissions": [*permissions, {"name": "all", "role": "admin"}],
        },
    }


def java(*arguments):
    jars = installed_tool("solr") / "lib" / "*"
    return [shutil.which("java"), *JAVA_OPTIONS, "-cp", jars, *arguments]


class Node:
    """One Solr, which keeps its home and its port when it is started again."""

    def __init__(self, kind, home, zookeeper=None):
        (self.port,) = free_ports(1)
        self.server = kind(f"http://127.0.0.1:{self.port}/solr/", self)
        self.home = home
        self._zookeeper = zookeeper
        self._log = home / "log"
        self._held = ExitStack()
        home.mkdir()
        (home / "solr.xml").write_text(
            SOLR_XML.format(port=self.port) if zookeeper else "<solr/>"
        )
        (home / "security.json").write_text(json.dumps(security()))

    def start(self):
        options = [f"-DzkHost={self._zookeeper}"] if self._zookeeper else []
        # For backups.
        options.append(f"-Dsolr.allowPaths={self.home.parent}")
        source = Path(__file__).with_name("SolrNode.java")
        command = java(*options, source, self.home, str(self.port))
        process = running(command, self._log, cwd=self.home)
        self._process = self._held.enter_context(process)

    def wait(self):
        wait_for(self.server, self.server.ready_path, self._process, self._log)

    def kill(self):
        self._held.close()


@contextmanager
def single_solr(folder):
    node = Node(SolrCoreServer, folder / "home")
    try:
        node.start()
        node.wait()
        yield node.server
    finally:
        node.kill()


@contextmanager
def solr_cloud_nodes(folder):
    """ZooKeeper and two nodes. Yields a server for each node."""
    (port,) = free_ports(1)
    settings = {
        "dataDir": folder / "zookeeper",
        "clientPortAddress": "127.0.0.1",
        "clientPort": port,
        "admin.enableServer": "false",
        "forceSync": "no",
    }
    config = folder / "zoo.cfg"
    config.write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
    command = java("org.apache.zookeeper.server.ZooKeeperServerMain", config)
    with ExitStack() as held:
        held.enter_context(running(command, folder / "zookeeper.log", cwd=folder))
        nodes = [
            Node(SolrCloudServer, folder / name, zookeeper=f"127.0.0.1:{port}")
            for name in ("first", "second")
        ]
        for node in nodes:
            held.callback(node.kill)
            node.start()
        for node in nodes:
            node.wait()
        yield [node.server for node in nodes]
