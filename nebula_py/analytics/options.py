"""Every option that some algorithm takes. Its default is in the signature of each algorithm that does."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Annotated, Any, Final, Literal, TypedDict, get_type_hints


@dataclass(frozen=True, slots=True)
class Option:
    meaning: str
    metavar: str
    wanted: str  # What its values are, for an error.
    parse: Callable[[str], Any]  # From the command line.
    accepts: Callable[[Any], bool]


def _whole(meaning: str, least: int = 1) -> Option:
    def accepts(value: Any) -> bool:
        return isinstance(value, Integral) and least <= int(value) < 2**31

    return Option(meaning, "N", f"a whole number from {least} to {2**31 - 1}", int, accepts)


def _real(meaning: str, wanted: str = "a number above 0", test: Callable[[Any], bool] = lambda x: x > 0) -> Option:
    return Option(meaning, "X", wanted, float, lambda x: isinstance(x, Real) and math.isfinite(x) and test(x))


def _share(meaning: str) -> Option:
    return _real(meaning, "a number from 0 to 1", lambda x: 0 <= x <= 1)


def _choice(meaning: str, *choices: str) -> Option:
    return Option(meaning, "|".join(choices), f"one of {', '.join(choices)}", str, choices.__contains__)


def _is_vid(value: Any) -> bool:
    return isinstance(value, str | Integral)


def _are_vids(value: Any) -> bool:
    return isinstance(value, list | tuple) and len(value) > 0 and all(map(_is_vid, value))


def names(text: str) -> tuple[str, ...]:
    """One that holds a comma, or starts or ends with a space, is written in double quotes as in CSV."""
    found = re.findall(r'\s*"((?:[^"]|"")*)"\s*,|([^,]*),', f"{text},") if text.strip() else []
    return tuple(quoted.replace('""', '"') or bare.strip() for quoted, bare in found)


class Options(TypedDict, total=False):
    source: Annotated[int | str, Option("the vertex to start at", "VID", "a VID", str, _is_vid)]
    sources: Annotated[
        Sequence[int | str], Option("the vertices to start at", "VID,...", "a list of VIDs", names, _are_vids)
    ]
    iterations: Annotated[int, _whole("the most rounds")]
    tolerance: Annotated[
        float, _real("stop once a round changes less, summed over all vertices", "0 or more", lambda x: x >= 0)
    ]
    damping: Annotated[float, _share("the chance of following an edge")]
    score: Annotated[Literal["authority", "hub"], _choice("which of the two scores", "authority", "hub")]
    direction: Annotated[Literal["out", "in", "both"], _choice("which edges of a vertex", "out", "in", "both")]
    alpha: Annotated[float, _real("what each further hop multiplies a path's worth by")]
    resolution: Annotated[float, _real("above 1 for smaller communities, below 1 for larger ones")]
    attenuation: Annotated[float, _share("what a label's score loses with each hop")]
    preference: Annotated[float, _real("the power of its degree that a vertex votes with", "a number", lambda x: True)]
    samples: Annotated[int, _whole("estimate from so many random sources")]
    top: Annotated[int, _whole("keep only the best so many for each vertex")]
    walks: Annotated[int, _whole("walks from each vertex")]
    length: Annotated[int, _whole("the most edges in a walk")]
    p: Annotated[float, _real("the higher, the less often a walk steps back")]
    q: Annotated[float, _real("the higher, the nearer a walk stays")]
    dimensions: Annotated[int, _whole("the length of each vector")]
    seed: Annotated[int, _whole("of the random numbers", 0)]


OPTIONS: Final[dict[str, Option]] = {
    name: hint.__metadata__[0] for name, hint in get_type_hints(Options, include_extras=True).items()
}
