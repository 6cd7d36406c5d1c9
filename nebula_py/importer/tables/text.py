"""A text file as blocks of whole lines in UTF-8, whatever its compression, its encoding and its line ends."""

import codecs
import gzip
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from typing import Final, NamedTuple

from nebula_py.importer.errors import SetupError
from nebula_py.importer.tables import table
from nebula_py.runtime.text_files import encoding_of

UNDECODED: Final = re.compile("[\udc80-\udcff]")
NOT_TEXT: Final = "the line is not in the encoding of the rest of the file"

_LONGEST_LINE_BYTES: Final = 64 << 20
_WESTERN: Final = "cp1252"
# What Western text seldom has, and other code pages give when they are read as it.
_NOT_WESTERN: Final = re.compile(
    r"[^\x00-\x7f]{4}|[\ufffd\u02c6\u02dc\xb8ƒ†‡‰¤¦¨¬¯ÐÝÞðýþ]|[^\W\d][¹³£¥¿¾][^\W\d]|[a-z][ŠŒŽŸ]|Ÿ[a-z]"
)

codecs.register_error("undecoded", lambda error: ("\udcff", error.end))


class Block(NamedTuple):
    data: bytes  # Each line ends with \n. Bytes that could not be decoded are not valid UTF-8 here either.
    first_line: int
    line_count: int
    share_read: float
    is_last: bool

    @property
    def text(self) -> str:
        return self.data.decode(errors="surrogateescape")

    @property
    def last_line(self) -> int:
        return self.first_line + self.line_count - 1


@contextmanager
def unzipped(path: Path) -> Iterator[tuple[BufferedIOBase, Callable[[], float]]]:
    """The file's content, and a way to tell what share of it has been read."""
    try:
        if path.exists() and not path.is_file():
            raise SetupError(f"{path} is not a plain file, which an import must be able to read twice.")
        with path.open("rb") as file:
            size = max(path.stat().st_size, 1)
            yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file, lambda: file.tell() / size
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise SetupError(f"{path} is damaged or cut short: {error}.") from error
    except OSError as error:
        raise SetupError(f"Cannot read {path}: {error.strerror or error}.") from error


def whole_text(path: Path) -> str:
    return "".join(block.text for block in TextFile(path, None, lambda note: None).blocks())


class TextFile:
    def __init__(self, path: Path, encoding: str | None, note: Callable[[str], None]) -> None:
        self._path = path
        self._encoding = encoding  # Unless given, it is settled by the first block that is not ASCII.
        self._note = note

    def blocks(self) -> Iterator[Block]:
        line, rest, line_end = 1, b"", b""
        for data, share_read, is_last in self._pieces():
            data = rest + data
            if not line_end and (b"\n" in data or b"\r" in data[:-1] or is_last):
                data = data.removeprefix(codecs.BOM_UTF8)
                line_end = b"\r" if data.count(b"\r") > 2 * data.count(b"\n") else b"\n"
            if is_last and data and not data.endswith((b"\n", line_end)):
                data += line_end
            end = len(data) if is_last else data.rfind(line_end or b"\n", 0, -1) + 1
            data, rest = data[:end], data[end:]
            if len(rest) > _LONGEST_LINE_BYTES:
                raise SetupError(f"{self._path}, line {line}: it is longer than {_LONGEST_LINE_BYTES >> 20} MB.")
            if line_end == b"\r" and rest.startswith(b"\n"):
                rest = rest[1:]
            if b"\r" in data:
                data = data.replace(b"\r\n", b"\n").replace(line_end, b"\n")
            if data:
                yield Block(data, line, count := data.count(b"\n"), share_read, is_last)
                line += count

    def _pieces(self) -> Iterator[tuple[bytes, float, bool]]:
        with unzipped(self._path) as (file, share_read):
            data, decoder = file.read(table.CHUNK_BYTES), None
            if (marked := encoding_of(data)) != "utf-8" or data.startswith(codecs.BOM_UTF8):
                self._encoding = marked
            while data:
                share, following = share_read(), file.read(table.CHUNK_BYTES)
                if self._encoding is None and not data.isascii():
                    self._encoding = self._guess(data + following)
                if self._encoding not in (None, "utf-8"):
                    decoder = decoder or codecs.getincrementaldecoder(self._encoding or "")("undecoded")
                    try:
                        data = decoder.decode(data, not following).encode(errors="surrogateescape")
                    except UnicodeError as error:
                        raise SetupError(f"{self._path} is not in {self._encoding}: {error}.") from None
                yield data, share, not following
                data = following

    def _guess(self, data: bytes) -> str:
        text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(data)
        if 2 * len(UNDECODED.findall(text)) <= len(text) - len(text.encode("ascii", "ignore")):
            return "utf-8"
        if _NOT_WESTERN.search(data.decode(_WESTERN, "replace")):
            raise SetupError(
                f"{self._path} is not in UTF-8, and its code page cannot be told for sure. "
                "Name it with --encoding, such as cp1252, cp1250, cp1251, mac_roman, gbk, shift_jis or cp949."
            )
        self._note(f"{self._path} is not in UTF-8, and is read as Windows-1252. --encoding names another code page.")
        return _WESTERN
