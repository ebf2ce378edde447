"""What both modes of Solr share: credentials, updates, commits, counts and state.

A backup of a core holds only its documents, and every document is found and counted.
So the state is a field that no search returns, on whichever document is first. Since a
document that was once first keeps its old state, each begins with a serial number.
"""

import html
import re
from abc import abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import urlencode

import aiohttp
import orjson

from harvester.engines.base import Engine, Refusal, Refused
from harvester.engines.sending import send_batch
from harvester.engines.solr.documents import solr_document
from harvester.engines.solr.schema import STATE_FIELD
from harvester.engines.state import State, state_from_word
from harvester.errors import EngineError
from harvester.settings import Settings, Target
from harvester.snapshot.search_documents import SearchDocuments, Update
from transforms.model import Json

# These override whatever defaults the user's own search handler has.
_PLAIN_SEARCH = {
    "defType": "lucene",
    "rows": 0,
    "facet": "false",
    "spellcheck": "false",
    "omitHeader": "false",
    "shards.tolerant": "false",
}
_PAGE_TITLE = re.compile(rb"<title>(.*?)</title>", re.DOTALL)
# The parts of Solr's complaint that name a field. The rest may quote the document, and
# would stay in the run's history.
_FAULT_OF_A_FIELD = re.compile(
    r"(Error adding field|unknown field) '\w+'"
    r"|missing required field: \w+"
    r"|multiple values encountered for non multiValued (copy )?field \w+"
    r'|immense term in field="\w+"'
    r'|cannot change field "\w+"'
)


class Forbidden(EngineError):
    """Solr also says this of a path that it does not know."""


class Solr(Engine):
    def __init__(
        self, session: aiohttp.ClientSession, settings: Settings, target: Target
    ) -> None:
        super().__init__(session, settings, target)
        self._new_index: str | None = None
        """The index that this process made, while it loads that from the start."""
        self._serial = 0
        self._state_by_id: dict[str, str] = {}

    @abstractmethod
    def _holder(self, index: str) -> str:
        """The collection or core that holds the index."""

    @abstractmethod
    def _query_for(self, index: str) -> str:
        """Finds the index's documents in its holder."""

    @abstractmethod
    async def _prepare(self, index: str) -> None:
        """Makes Solr ready for the index's documents."""

    def _credentials(self) -> dict[str, str]:
        return self._basic_credentials()

    async def create(self, index: str) -> None:
        await self._prepare(index)
        self._new_index = index

    async def send(self, index: str, batch: Sequence[Update]) -> list[Refusal]:
        deleted_ids = [update.id for update in batch if update.document is None]
        if deleted_ids:
            await self._update(index, {"delete": deleted_ids})
        docs = [
            solr_document(update.document, index, self._state_by_id.get(update.id))
            for update in batch
            if update.document
        ]
        return await self._add(index, docs) if docs else []

    async def _add(self, index: str, docs: list[Json]) -> list[Refusal]:
        """Solr gives up at the first bad document, so halving finds each of them.

        Its tolerant update processor would not do: that hides a node's failure.
        """
        try:
            await self._update(index, docs)
        except Refused as error:
            if _error_of(error.answer).get("code") != 400:
                raise
            if len(docs) == 1:
                return [Refusal(id=docs[0]["id"], status=400, reason=_fault(error))]
            half = len(docs) // 2
            first_refusals = await self._add(index, docs[:half])
            second_refusals = await self._add(index, docs[half:])
            return first_refusals + second_refusals
        return []

    async def _update(self, index: str, body: Json | list[Json]) -> Json:
        """Returns the header of Solr's answer.

        A core with no transaction log forgets on a crash what was not committed. The
        count shows that after a load, but not after an edit, so edits commit at once.
        """
        parameters = {"omitHeader": "false"}
        if index != self._new_index:
            parameters["commit"] = "true"
        path = f"{self._holder(index)}/update"
        answer = await self._call("POST", path, parameters, body)
        header: Json = answer["responseHeader"]
        # Only a tolerant processor, which the user may have set up, gives these.
        if header.get("errors"):
            raise EngineError(
                f"its update chain passed over {len(header['errors']):,} of the "
                f"documents, first {header['errors'][0]['id']}"
            )
        return header

    async def count(self, index: str) -> int | None:
        await self._commit(self._holder(index))
        found = await self._search(self._holder(index), self._query_for(index))
        return int(found["response"]["numFound"])

    async def read_state(self, index: str) -> State | None:
        latest = {"rows": 1, "fl": STATE_FIELD, "sort": f"{STATE_FIELD} desc"}
        holder = self._holder(index)
        await self._commit(holder)
        try:
            found = await self._search(holder, self._query_for(index), latest)
        except Refused as error:
            if error.status == 400 and STATE_FIELD.encode() in error.answer:
                # The schema has no such field.
                return None
            raise
        docs = found["response"]["docs"]
        if not docs or STATE_FIELD not in docs[0]:
            return None
        serial, _, word = docs[0][STATE_FIELD].partition("_")
        self._serial = max(self._serial, int(serial))
        return state_from_word(word)

    async def write_state(
        self, index: str, state: State, documents: SearchDocuments
    ) -> None:
        first = documents.first
        if not first:
            return
        if not state.is_loading:
            self._new_index = None
        self._serial += 1
        self._state_by_id = {first.id: f"{self._serial:012}_{state.as_word()}"}
        # If Solr refuses this document, the update says so when its turn comes.
        await send_batch(self, index, [first])

    async def _commit(self, holder: str) -> None:
        await self._call("POST", f"{holder}/update", body={"commit": {}})

    async def _search(self, holder: str, query: str, extra: Json | None = None) -> Any:
        parameters = {"q": query, **_PLAIN_SEARCH, **(extra or {})}
        found = await self._call("GET", f"{holder}/select", parameters)
        if found["responseHeader"].get("partialResults"):
            raise EngineError(f"it could count only a part of {holder}")
        return found

    async def _call(
        self,
        method: str,
        path: str,
        parameters: Json | None = None,
        body: Any = None,
        tolerate: tuple[int, ...] = (),
    ) -> Any:
        """The user's core may answer in XML unless it is asked for JSON."""
        query = urlencode({**(parameters or {}), "wt": "json"})
        return await self._json(method, f"{path}?{query}", body, tolerate)

    async def _request(
        self,
        method: str,
        path: str,
        body: bytes | None,
        media: str = "application/json",
        tolerate: tuple[int, ...] = (),
    ) -> bytes | None:
        try:
            return await super()._request(method, path, body, media, tolerate)
        except Refused as error:
            # Solr names no missing permission, and says nothing at all to a PUT.
            is_unexplained = b"Unauthorized request" in error.answer or not error.answer
            if error.status != 403 or not is_unexplained:
                raise
            raise Forbidden(
                f"the account lacks the permission {_permission(method, path)} "
                "(HTTP 403)"
            ) from error

    def _reason(self, answer: bytes) -> str:
        """Solr's own errors are JSON, and those of its web server are pages."""
        message = _error_of(answer).get("msg")
        title = _PAGE_TITLE.search(answer)
        if message:
            answer = str(message).encode()
        elif title:
            answer = html.unescape(title[1].decode(errors="replace")).encode()
        return super()._reason(answer)


def _permission(method: str, path: str) -> str:
    """Solr's name for the permission that a request of ours needs."""
    access = "read" if method == "GET" else "edit"
    if path.startswith("admin/collections"):
        return f"collection-admin-{access}"
    if path.startswith(("admin/configs", "admin/info")):
        return f"config-{access}"
    if "/schema" in path:
        return f"schema-{access}"
    return "update" if "/update" in path else "read"


def _error_of(answer: bytes) -> Json:
    with suppress(ValueError, LookupError, TypeError):
        return dict(orjson.loads(answer)["error"])
    return {}


def _fault(error: Refused) -> str:
    found = _FAULT_OF_A_FIELD.search(str(_error_of(error.answer).get("msg")))
    return found[0] if found else "Solr's log says why"
