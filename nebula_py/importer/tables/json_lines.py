"""JSON Lines: one object a line. Any line may bring a new key, so a first pass over the file finds the columns."""

import json
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Final

import msgspec
import numpy as np

from nebula_py.importer.errors import SetupError
from nebula_py.importer.tables.table import BadLine, Chunk, cells_of
from nebula_py.importer.tables.text import NOT_TEXT, UNDECODED, Block, TextFile

_MOST_KEYS: Final = 1000
_decode: Final = msgspec.json.Decoder(dict[str, Any]).decode


class JsonLinesFile:
    is_text = suggests_decimal_comma = False

    def __init__(self, path: Path, encoding: str | None, note: Callable[[str], None]) -> None:
        self.name = str(path)
        self._file = TextFile(path, encoding, note)
        keys: dict[str, Any] = {}
        for block in self._file.blocks():
            objects, bad = _objects(block)
            if bad and not keys and (not objects or bad[0].text.lstrip().startswith("[")):
                raise SetupError(
                    f"{path}, line {bad[0].line}: {bad[0].cause}. "
                    "JSON Lines has one object on each line, with no array around them; jq -c writes it so."
                )
            for each in objects.values():
                keys.update(each)
            if len(keys) > _MOST_KEYS:
                raise SetupError(f"{path} has over {_MOST_KEYS} different keys, so its objects are not rows.")
        self.header: list[str] | None = list(keys)
        self.width = len(keys)

    def chunks(self) -> Iterator[Chunk]:
        return map(self._chunk, self._file.blocks())

    def _chunk(self, block: Block) -> Chunk:
        objects, bad = _objects(block)
        columns = [cells_of([each.get(key) for each in objects.values()]) for key in self.header or ()]
        places, texts = list(objects), block.text.split("\n")
        lines = np.array(places, np.int64) + block.first_line
        return Chunk(columns, lines, lambda row: texts[places[row]], block.last_line, block.share_read, bad)


def _objects(block: Block) -> tuple[dict[int, dict[str, Any]], list[BadLine]]:
    objects, bad = {}, []
    for place, line in enumerate(block.data.split(b"\n")):
        try:
            objects[place] = _decode(line)
        except (ValueError, RecursionError):
            if text := line.decode(errors="surrogateescape").strip():
                try:
                    objects[place] = _lenient_object(text)
                except (ValueError, RecursionError) as error:
                    bad.append(BadLine(block.first_line + place, str(error), text))
    return objects, bad


def _lenient_object(text: str) -> dict[str, Any]:
    """Python writes NaN and Infinity, which are not JSON."""
    if UNDECODED.search(text):
        raise ValueError(NOT_TEXT)
    try:
        value = json.loads(text, parse_float=_float_or_text)
        json.dumps(value, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        raise ValueError(f"it is not JSON: {error.msg} at column {error.colno}") from None
    except UnicodeError:
        raise ValueError("it has half of a pair of \\u escapes") from None
    if not isinstance(value, dict):
        raise ValueError("it is not a JSON object")
    return value


def _float_or_text(text: str) -> float | str:
    """One that is too large stays text, to be rejected as in CSV."""
    return text if math.isinf(number := float(text)) else number
