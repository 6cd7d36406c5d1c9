"""One listener's share of a full-text index, in tantivy.

<data path>/nebula/<space id>/text/<name>/IDENTITY    the format, a dash and random digits; written when all else is

An index of another format is made anew from the rows.
"""

import secrets
import shutil
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Final

import gevent
import tantivy
from gevent.event import AsyncResult
from gevent.threadpool import ThreadPool

from nebula_py.kv.directory import write_durably
from nebula_py.listener.text import fields
from nebula_py.listener.text.analyzers import Spacer, analyzer_named, quick_analyzer_named, spacer_of
from nebula_py.listener.text.documents import Documents, revision_of
from nebula_py.listener.text.known_keys import KnownKeys
from nebula_py.listener.text.matching import Matcher
from nebula_py.listener.text.requests import Hit, TextQuery, TextSearchError
from nebula_py.listener.text.scores import shown_scores
from nebula_py.listener.text.whole_values import WholeValues
from nebula_py.runtime.threads import caught, raised
from nebula_py.schema.catalog import TextIndex
from nebula_py.storage.data import SpaceCodec
from nebula_py.storage.journal import Event
from nebula_py.storage.pacing import paced

_FORMAT: Final = "2-"
_WRITER_BYTES: Final = 64 << 20  # Holds a whole batch. A writer that is full takes no documents until it has flushed.
_QUEUED_DOCUMENTS: Final = 10_000  # With more waiting for tantivy's thread, adding one blocks the event loop.
_DELETED_AT_ONCE: Final = 2000
_ADDED_AT_ONCE: Final = 100
_FEWEST_SPACED: Final = 500  # Fewer do not repay a commit of their own.
_LONGEST_SPACED: Final = 50_000  # Characters. Spacing is done on the event loop.
_LONGEST_QUERY: Final = 10_000  # Characters. A query is parsed while no other greenlet runs.
_FEWEST_RANKED: Final = 256  # Tantivy breaks ties as its segments fall, so more hits are ranked than were asked for.

# Not the hub's, where slow searches would hold up the syncs of writes.
_searching, _committing = ThreadPool(4), ThreadPool(4)


class EmbeddedIndex:
    def __init__(self, index: TextIndex, folder: Path) -> None:
        self._index = index
        self._folder = folder
        self._identity_file = folder / "IDENTITY"
        self._schema = fields.schema_of(index)
        self._fields = fields.fields_of(index)
        self._analyzer_name = index.analyzer or "standard"
        self._engine: tantivy.Index | None = None
        self._writer: tantivy.IndexWriter | None = None
        self._known_keys: KnownKeys | None = None
        self._commit: AsyncResult[object] | None = None

    def open(self) -> str:
        try:
            if not (self._identity_file.exists() and self._identity_file.read_text().startswith(_FORMAT)):
                self._create()
            if self._writer is None:
                self._engine = self._engine or self._open_engine()
                self._writer = self._engine.writer(_WRITER_BYTES, 1)
                self._engine.reload()
                self._known_keys = KnownKeys(self._engine)
            return self._identity_file.read_text()
        except (OSError, ValueError) as error:
            raise self._failure(error) from None

    def apply(self, codec: SpaceCodec, events: Sequence[Event]) -> None:
        assert self._engine and self._writer and self._known_keys, "it is opened first"
        revision = revision_of(self._index, codec, events)
        try:
            for query in paced(fields.in_parts(self._schema, revision.emptied_parts)):
                self._writer.delete_documents_by_query(query)
            replaced = set(self._known_keys.note(revision.documents.keys))
            for documents, is_spaced in _groups(revision.documents):
                # The writer looks its analyzer up at the first document after each commit.
                named = quick_analyzer_named if is_spaced else analyzer_named
                self._engine.register_tokenizer("analyzer", named(self._analyzer_name))
                self._delete([*replaced.intersection(documents.keys)], self._writer)
                self._add(documents, spacer_of(self._analyzer_name) if is_spaced else None, self._writer)
                self._run_in_thread(self._writer.commit)
            self._run_in_thread(self._engine.reload)
        except ValueError as error:
            self.close()
            raise self._failure(error) from None

    def close(self) -> None:
        """Searches can go on. Dropping the writer takes back what was not committed, and frees its lock."""
        if self._commit:
            gevent.wait([self._commit])
        self._commit = self._writer = None

    def search(self, query: TextQuery, count: int) -> list[Hit]:
        if self._engine is None:
            raise self._failure("it is not open")
        if len(query.text) > _LONGEST_QUERY:
            raise TextSearchError(f"the query has more than {_LONGEST_QUERY} characters.")
        searcher = self._engine.searcher()
        if query.field is None:
            matcher = Matcher(self._index, self._schema)
            matching = matcher.query(query.text)
            search = partial(_best_hits, searcher, matching, matcher.pattern_count, count)
        else:
            values = WholeValues(searcher, self._schema, self._fields[self._index.fields.index(query.field)])
            search = partial(_best_whole_values, searcher, values, query, count)
        try:
            hits: list[Hit] = raised(_searching.spawn(caught, search).get())
        except ValueError as error:
            raise self._failure(error) from None
        return hits

    def _create(self) -> None:
        self._engine = self._writer = None
        shutil.rmtree(self._folder, ignore_errors=True)
        self._folder.parent.mkdir(exist_ok=True)  # But not the space's folder, which may just have been dropped.
        self._folder.mkdir()
        self._engine = self._open_engine()
        write_durably(self._identity_file, _FORMAT + secrets.token_hex(8))

    def _open_engine(self) -> tantivy.Index:
        engine = tantivy.Index(self._schema, str(self._folder))
        engine.register_tokenizer("analyzer", analyzer_named(self._analyzer_name))
        fields.register_column_tokenizers(engine)
        engine.config_reader("manual")
        return engine

    def _delete(self, keys: list[bytes], writer: tantivy.IndexWriter) -> None:
        for start in paced(range(0, len(keys), _DELETED_AT_ONCE)):
            writer.delete_documents_by_query(fields.with_keys(self._schema, keys[start : start + _DELETED_AT_ONCE]))

    def _add(self, documents: Documents, spacer: Spacer | None, writer: tantivy.IndexWriter) -> None:
        for chunk in paced(documents.where(documents.have_text()).in_chunks(_ADDED_AT_ONCE)):
            deque(map(writer.add_document, fields.filled(chunk, self._fields, spacer)), maxlen=0)

    def _run_in_thread(self, step: Callable[[], object]) -> None:
        self._commit = _committing.spawn(caught, step)
        raised(self._commit.get())

    def _failure(self, cause: object) -> TextSearchError:
        return TextSearchError(
            f"the index in {self._folder} cannot be used: {str(cause).rstrip('.')}.",
            cure="REBUILD FULLTEXT INDEX makes it anew.",
        )


def _groups(documents: Documents) -> Iterator[tuple[Documents, bool]]:
    """The rows of each commit, and whether the quick analyzer takes them. There is at least one."""
    are_quick = [True] * len(documents)
    for column in paced(documents.texts):
        are_quick = [
            is_quick and (not text or (text.isascii() and len(text) <= _LONGEST_SPACED))
            for is_quick, text in zip(are_quick, column)
        ]
    if all(are_quick) or sum(are_quick) >= _FEWEST_SPACED:
        yield documents.where(are_quick), True
        documents = documents.unless(are_quick)
    for chunk in documents.in_chunks(_QUEUED_DOCUMENTS):
        yield chunk, False


def _best_hits(searcher: tantivy.Searcher, query: tantivy.Query, pattern_count: int, count: int) -> list[Hit]:
    found = searcher.search(query, min(max(count, _FEWEST_RANKED), searcher.num_docs + 1), count=False).hits
    addresses = [address for _, address in found]
    ranks = zip((-score for score, _ in found), searcher.fast_field_values(fields.SERIAL, addresses), range(len(found)))
    best = [(-negated, int(serial or 0), addresses[at]) for negated, serial, at in sorted(ranks)[:count]]
    scores = shown_scores(searcher, query, pattern_count, [(score, address) for score, _, address in best])
    return sorted(
        Hit(-score, serial, fields.key_of(searcher, address)) for score, (_, serial, address) in zip(scores, best)
    )


def _best_whole_values(searcher: tantivy.Searcher, values: WholeValues, query: TextQuery, count: int) -> list[Hit]:
    return _best_hits(searcher, values.query(query, max(count, _FEWEST_RANKED)), 1, count)
