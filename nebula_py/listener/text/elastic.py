"""A full-text index in Elasticsearch or OpenSearch, which all listeners of its space fill.

A document has each indexed property under its own name, and beside them

    @0, @1, ..   the start of each property, unanalysed
    @key         the row's stored key, in base 64. The document's id is its hash, for an id has at most 512 bytes
    @part        the part of that key
    @serial      orders hits of equal score
"""

import base64
import hashlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Final

import structlog
from msgspec import json

from nebula_py.listener.text.documents import Documents, new_serials, revision_of
from nebula_py.listener.text.requests import WHOLE_VALUE_LENGTH, Hit, TextQuery, TextSearchError
from nebula_py.listener.text.transport import Transport, refusal
from nebula_py.meta.admin import side_by_side
from nebula_py.meta.state import MetaState, ServiceType
from nebula_py.runtime.flags import Flags
from nebula_py.schema.catalog import Space, TextIndex
from nebula_py.storage.data import SpaceCodec
from nebula_py.storage.journal import Event
from nebula_py.storage.keys import part_of
from nebula_py.storage.pacing import paced

_log = structlog.get_logger()
_json = json.Encoder()

_FAULTS_OF_A_DOCUMENT: Final = ("illegal_argument_exception", "mapper_parsing_exception", "document_parsing_exception")
_FORMAT: Final = "2-"  # Begins the identity, so that documents of another format are written anew.
_ID_BYTES: Final = 15
_ENCODED_AT_ONCE: Final = 500
_BULK_DOCUMENTS: Final = 4000
_BULKS_AT_ONCE: Final = 3  # The service gives each one thread of a shard.
_BULK_OPTIONS: Final = "require_alias=true&filter_path=items.*.status,items.*.error"
_PAGE_HITS: Final = 10_000  # The default of index.max_result_window.
_SCROLL_LIFE: Final = "1m"


class ElasticIndex:
    def __init__(self, flags: Flags, state: MetaState, space: Space, index: TextIndex) -> None:
        self._index = index
        # Clusters may share a service, and a clone of a space has the same tokens.
        self.name = f"nebula_{state.cluster_id:x}_{space.id}_{index.token}"
        # Writes go through it, so that an index which someone has deleted does not come back without its mappings.
        self._alias = f"{self.name}_writes"
        self._send = Transport(flags, state.services[ServiceType.ELASTICSEARCH]).send

    def open(self) -> str:
        path = f"/{self.name}/_settings/index.uuid"
        if (reply := self._send("GET", path)).status == 404:
            created = self._send("PUT", f"/{self.name}", self._definition())
            if (reply := self._send("GET", path)).status == 404:  # Or else it is there, if only by another listener.
                created.checked()
        return _FORMAT + str(reply.checked()[self.name]["settings"]["index"]["uuid"])

    def apply(self, codec: SpaceCodec, events: Sequence[Event]) -> None:
        """A refusal, such as 429 for one item, fails the whole call, which the feed repeats after a pause."""
        revision = revision_of(self._index, codec, events)
        if revision.emptied_parts:
            self._empty(sorted(revision.emptied_parts))
        bulks = list(revision.documents.in_chunks(_BULK_DOCUMENTS))
        # Each refresh makes a segment that has to be merged, so the bulks share one.
        write = partial(self._write, refreshes=len(bulks) == 1)
        side_by_side(write, bulks, _BULKS_AT_ONCE)
        if len(bulks) > 1:
            self._send("POST", f"/{self.name}/_refresh").checked()

    def close(self) -> None:
        pass

    def delete(self) -> None:
        if (reply := self._send("DELETE", f"/{self.name}")).status != 404:
            reply.checked()

    def search(self, query: TextQuery, count: int) -> list[Hit]:
        request = {
            "query": self._matching(query),
            "size": min(count, _PAGE_HITS),
            "sort": ["_score", "@serial"],
            "_source": ["@key"],
        }
        found = self._scrolled(request, count) if count > _PAGE_HITS else self._first_page(request, "")["hits"]["hits"]
        return [Hit(-hit["sort"][0], hit["sort"][1], base64.b64decode(hit["_source"]["@key"])) for hit in found]

    def _definition(self) -> dict[str, Any]:
        words = {"type": "text", "analyzer": self._index.analyzer or "standard"}
        whole = {"type": "keyword", "doc_values": False}
        properties = {
            **dict.fromkeys(self._index.fields, words),
            **{f"@{at}": whole for at in range(len(self._index.fields))},
            "@key": {"type": "binary"},
            "@part": whole,
            "@serial": {"type": "long", "index": False},
        }
        return {
            "settings": {"refresh_interval": -1},  # Each batch asks for its own.
            "aliases": {self._alias: {}},
            "mappings": {"_meta": {"name": self._index.name}, "properties": properties},
        }

    def _empty(self, parts: list[int]) -> None:
        self._send("POST", f"/{self.name}/_refresh").checked()
        request = {"query": {"terms": {"@part": parts}}}
        reply = self._send("POST", f"/{self.name}/_delete_by_query?refresh=true", request).checked()
        if reply["failures"] or reply["timed_out"]:
            raise TextSearchError(f"the text service did not delete all old documents of {self.name}.")

    def _write(self, documents: Documents, refreshes: bool) -> None:
        """A text that the service will never take is deleted instead. It must not hold up all others for ever."""
        lines = b"".join(paced(map(self._actions, documents.in_chunks(_ENCODED_AT_ONCE))))
        path = f"/{self._alias}/_bulk?{_BULK_OPTIONS}&refresh={str(refreshes).lower()}"
        reply = self._send("POST", path, lines).checked()
        unfit = []
        for key, has_text, item in zip(documents.keys, documents.have_text(), reply["items"], strict=True):
            (outcome,) = item.values()
            if "error" in outcome:  # Deleting what is not there has status 404, but no error.
                error = refusal(outcome["status"], outcome["error"])
                if not (has_text and outcome["error"]["type"] in _FAULTS_OF_A_DOCUMENT):
                    raise error
                _log.error("a row is left out of a full-text index", index=self._index.name, cause=str(error))
                unfit.append(key)
        if unfit:
            self._write(Documents(unfit, new_serials(len(unfit)), [[None] * len(unfit)]), refreshes)

    def _actions(self, documents: Documents) -> bytes:
        rows = zip(_ids(documents.keys), documents.keys, documents.serials, documents.have_text(), *documents.texts)
        names = [(name, f"@{at}") for at, name in enumerate(self._index.fields)]
        lines: list[dict[str, object]] = []
        for document_id, key, serial, has_text, *texts in rows:
            # With a version, a request that was given up on cannot arrive late and undo the next one.
            target = {"_id": document_id, "version": serial, "version_type": "external"}
            lines.append({"index" if has_text else "delete": target})
            if has_text:
                lines.append(document := {"@key": key, "@part": part_of(key), "@serial": serial})
                for (words, whole), text in zip(names, texts):
                    if text is not None:
                        document[words], document[whole] = text, text[:WHOLE_VALUE_LENGTH]
        return _json.encode_lines(lines)

    def _matching(self, query: TextQuery) -> dict[str, Any]:
        if query.field is None:
            return {"query_string": {"query": query.text, "fields": self._index.fields}}
        terms: dict[str, object] = {"value": query.text}
        if query.form == "FUZZY":
            terms["fuzziness"] = "AUTO" if query.edits is None else query.edits
        return {query.form.lower(): {f"@{self._index.fields.index(query.field)}": terms}}

    def _first_page(self, request: dict[str, Any], options: str) -> dict[str, Any]:
        reply = self._send("POST", f"/{self.name}/_search?allow_partial_search_results=false{options}", request)
        if reply.status == 404:
            raise TextSearchError(f"the text service has no index `{self._index.name}' yet.", cure="See SHOW LISTENER.")
        return reply.checked()

    def _scrolled(self, request: dict[str, Any], count: int) -> Iterator[dict[str, Any]]:
        """Elasticsearch and OpenSearch differ in their points in time, and agree on scrolls."""
        page = self._first_page(request, f"&scroll={_SCROLL_LIFE}")
        try:
            while hits := page["hits"]["hits"][:count]:
                if page["_shards"]["failed"]:
                    raise TextSearchError("a shard of the text service failed during the search.")
                yield from hits
                count -= len(hits)
                if not count:
                    return
                request = {"scroll": _SCROLL_LIFE, "scroll_id": page["_scroll_id"]}
                page = self._send("POST", "/_search/scroll", request).checked()
        finally:
            with suppress(TextSearchError):
                self._send("DELETE", "/_search/scroll", {"scroll_id": page["_scroll_id"]})


def _ids(keys: list[bytes]) -> list[str]:
    """The service keeps an id in base 64 as its bytes, and each of those costs in every lookup and merge."""
    digests = b"".join([hashlib.blake2s(key, digest_size=_ID_BYTES).digest() for key in keys])
    joined, length = base64.urlsafe_b64encode(digests).decode(), _ID_BYTES // 3 * 4
    return [joined[start : start + length] for start in range(0, len(joined), length)]
