"""The algorithms. Each is declared once, by its function in `local`: that gives its name, summary and options."""

import difflib
import importlib
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any, Final, TypeVar

import pyarrow as pa

from nebula_py.analytics.errors import AnalyticsError
from nebula_py.analytics.options import OPTIONS

_Kernel = TypeVar("_Kernel", bound=Callable[..., Any])

REQUIRED: Final = inspect.Parameter.empty  # In the place of a default.
_FAMILIES: Final = "ranking", "centrality", "communities", "cohesion", "paths", "similarity", "walks"

_declared: dict[str, "Algorithm"] = {}


class Shape(Enum):
    """The columns of a result. A kernel gives an array for each, but for VERTICES only the values."""

    VERTICES = "vid", "value"
    PAIRS = "src", "dst", "value"
    WALKS = "walk", "step", "vid"


@dataclass(frozen=True, slots=True)
class Algorithm:
    name: str
    summary: str
    defaults: Mapping[str, Any]  # By option.
    shape: Shape
    value_type: pa.DataType | None  # None for a VID.
    uses_weight: bool
    kernel: Callable[..., Any]

    def is_vid(self, column: str) -> bool:
        return column in ("vid", "src", "dst") or (column == "value" and self.value_type is None)

    def schema(self, vid_type: pa.DataType) -> pa.Schema:
        def type_of(column: str) -> pa.DataType:
            return vid_type if self.is_vid(column) else self.value_type if column == "value" else pa.int64()

        return pa.schema([(column, type_of(column)) for column in self.shape.value])

    def checked(self, given: Mapping[str, Any], vid_type: pa.DataType) -> dict[str, Any]:
        """A value for every option."""
        for name, value in given.items():
            if name not in self.defaults:
                taken = ", ".join(self.defaults) or "none"
                raise AnalyticsError(f"{self.name} has no option `{name}'.", cure=f"It takes {taken}.")
            if isinstance(value, bool) or not OPTIONS[name].accepts(value):
                raise AnalyticsError(f"The option `{name}' must be {OPTIONS[name].wanted}, not {value!r}.")
        options = {**self.defaults, **given}
        for name, value in options.items():
            if value is REQUIRED:
                raise AnalyticsError(f"{self.name} needs the option `{name}': {OPTIONS[name].meaning}.")
        if "source" in given:
            options["source"] = _vid(given["source"], vid_type)
        if "sources" in given:
            options["sources"] = list(dict.fromkeys(_vid(each, vid_type) for each in given["sources"]))
        return options


def algorithm(
    value_type: pa.DataType | None, shape: Shape = Shape.VERTICES, *, uses_weight: bool = False
) -> Callable[[_Kernel], _Kernel]:
    """Declares a function of a `Graph` and of options. The first line of its docstring is its summary."""

    def declare(kernel: _Kernel) -> _Kernel:
        _, *parameters = inspect.signature(kernel).parameters.values()
        defaults = {each.name: each.default for each in parameters}
        assert defaults.keys() <= OPTIONS.keys()
        summary = (kernel.__doc__ or "").partition("\n")[0]
        name = kernel.__name__
        _declared[name] = Algorithm(name, summary, defaults, shape, value_type, uses_weight, kernel)
        return kernel

    return declare


def algorithms() -> Mapping[str, Algorithm]:
    modules = [importlib.import_module(f"nebula_py.analytics.local.{family}").__name__ for family in _FAMILIES]
    return dict(sorted(_declared.items(), key=lambda entry: modules.index(entry[1].kernel.__module__)))


def find_algorithm(name: str) -> Algorithm:
    """A centrality also goes by its first word."""
    known = algorithms()
    if found := known.get(name) or known.get(f"{name}_centrality"):
        return found
    near = difflib.get_close_matches(name.lower(), known, 1)
    cure = f"Did you mean {near[0]}?" if near else "`nebula-py algorithm --list` describes them all."
    raise AnalyticsError(f"There is no algorithm `{name}'.", cure=cure)


def _vid(given: Any, vid_type: pa.DataType) -> int | str:
    convert, wanted = (str, "text in UTF-8") if vid_type == pa.string() else (int, "64-bit integers")
    try:
        vid: int | str = pa.scalar(convert(given), vid_type).as_py()
    except (ValueError, OverflowError):
        raise AnalyticsError(f"{given!r} is no VID of this space, whose VIDs are {wanted}.") from None
    return vid
