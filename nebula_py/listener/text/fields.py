"""The fields of a document in the embedded index.

Each property has its words, and its whole value for the forms other than ES_QUERY. A short value is a term. A long one
goes to a column, with the row's key at its end, because a dictionary of long terms costs twice as much as all the rest.
"""

from collections import deque
from collections.abc import Iterable
from itertools import repeat
from typing import Final, NamedTuple

from tantivy import (
    DocAddress,
    Document,
    FieldType,
    Filter,
    Index,
    Query,
    Schema,
    SchemaBuilder,
    Searcher,
    TextAnalyzerBuilder,
    Tokenizer,
)

from nebula_py.listener.text.analyzers import Spacer
from nebula_py.listener.text.documents import Documents
from nebula_py.listener.text.patterns import ANYTHING, of_literal
from nebula_py.listener.text.requests import WHOLE_VALUE_LENGTH
from nebula_py.schema.catalog import TextIndex
from nebula_py.storage.keys import EDGE, TAG, head

LONGEST_SHORT_VALUE: Final = 32
SERIAL: Final = "serial"
_KEY: Final = "key"
_KEY_ENCODING: Final = "latin-1"  # Bytes cannot be deleted by, and each byte of a unique term is costly.
_KEY_MARK: Final = "\0"


class PropertyFields(NamedTuple):
    words: str
    short: str
    long: str


def fields_of(index: TextIndex) -> list[PropertyFields]:
    return [PropertyFields(f"words{at}", f"short{at}", f"long{at}") for at in range(len(index.fields))]


def schema_of(index: TextIndex) -> Schema:
    builder = SchemaBuilder()
    builder.add_text_field(_KEY, stored=True, tokenizer_name="raw", index_option="basic")
    builder.add_integer_field(SERIAL, fast=True)
    for words, short, long in fields_of(index):
        builder.add_text_field(words, tokenizer_name="analyzer")
        builder.add_text_field(short, tokenizer_name="raw", index_option="basic")
        builder.add_text_field(long, fast=True, tokenizer_name="column", index_option="basic")
    return builder.build()


def register_column_tokenizers(engine: Index) -> None:
    """The binding indexes every text field, so the tokenizer for the dictionary drops what the column's keeps."""
    engine.register_tokenizer("column", TextAnalyzerBuilder(Tokenizer.raw()).filter(Filter.remove_long(0)).build())
    engine.register_fast_field_tokenizer("column", TextAnalyzerBuilder(Tokenizer.raw()).build())


def filled(documents: Documents, fields: list[PropertyFields], spacer: Spacer | None) -> list[Document]:
    entries = [Document() for _ in documents.keys]
    deque(map(Document.add_text, entries, repeat(_KEY), _terms(documents.keys)), maxlen=0)
    deque(map(Document.add_integer, entries, repeat(SERIAL), documents.serials), maxlen=0)
    for (words, short, long), texts in zip(fields, documents.texts):
        unspaced = [text or "" for text in texts]
        for entry, key, text, spaced in zip(entries, documents.keys, texts, spacer(unspaced) if spacer else unspaced):
            if text is not None:
                entry.add_text(words, spaced)
                if len(text) <= LONGEST_SHORT_VALUE:
                    entry.add_text(short, text)
                else:
                    entry.add_text(long, f"{text[:WHOLE_VALUE_LENGTH]}{_KEY_MARK}{key.hex()}")
    return entries


def key_of(searcher: Searcher, address: DocAddress) -> bytes:
    term: str = searcher.doc(address)[_KEY][0]
    return term.encode(_KEY_ENCODING)


def entry_pattern(value_pattern: str) -> str:
    return f"(?:{value_pattern}){of_literal(_KEY_MARK)}[0-9a-f]*"


def value_and_key(entry: str) -> tuple[str, bytes]:
    value, _, digits = entry.rpartition(_KEY_MARK)
    return value, bytes.fromhex(digits)


def with_keys(schema: Schema, keys: Iterable[bytes]) -> Query:
    """One set is walked through each segment once, where single terms are each looked up in each."""
    return Query.term_set_query(schema, _KEY, _terms(keys))


def in_parts(schema: Schema, parts: Iterable[int]) -> Iterable[Query]:
    """A query for each, since one pattern for many could pass tantivy's limit on the states of an automaton."""
    for part in parts:
        heads = "|".join(map(of_literal, _terms(head(kind, part) for kind in (TAG, EDGE))))
        yield Query.regex_query(schema, _KEY, f"(?:{heads}){ANYTHING}")


def up_to_serial(schema: Schema, highest: int | None) -> Query:
    return Query.all_query() if highest is None else Query.range_query(schema, SERIAL, FieldType.Integer, None, highest)


def _terms(keys: Iterable[bytes]) -> list[str]:
    return [key.decode(_KEY_ENCODING) for key in keys]
