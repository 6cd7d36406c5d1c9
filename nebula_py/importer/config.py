"""Reads the YAML configuration of nebula-importer 4. The structs below are its settings; any other is refused."""

import glob
import re
from collections.abc import Hashable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Final, Literal

import msgspec
import yaml

from nebula_py.importer import job
from nebula_py.importer.errors import SetupError
from nebula_py.importer.filters import parse_filter
from nebula_py.importer.journal import SUFFIXES
from nebula_py.importer.tables.text import whole_text

_Count = Annotated[int, msgspec.Meta(ge=0)]
_Character = Annotated[str, msgspec.Meta(max_length=1)]

_TYPES: Final = re.compile(
    r"(?i)bool|int|float|double|string|date|time|datetime|timestamp|geography(\((point|linestring|polygon)\))?"
)
_UNIT_SECS: Final = {"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "ms": 1e-3, "s": 1, "m": 60, "h": 3600}
_AMOUNT: Final = re.compile(rf"(\d+\.?\d*|\.\d+)({'|'.join(_UNIT_SECS)})")
_REMOTE: Final = "Copy the file here, and name it with `path`."
_FILTER_PLACE: Final = "A filter belongs within one of the `tags` or `edges`."
_CURES: Final = {
    **dict.fromkeys(("s3", "oss", "ftp", "sftp", "hdfs", "gcs"), _REMOTE),
    **dict.fromkeys(
        ("version", "description", "removeTempFiles", "clientSettings", "logPath", "workingDir", "files"),
        "This looks like a file for nebula-importer 3, not 4.",
    ),
}
_TRUTHS: Final = {**dict.fromkeys(("y", "yes", "on"), "true"), **dict.fromkeys(("n", "no", "off"), "false")}


class _Settings(msgspec.Struct, kw_only=True, rename="camel", forbid_unknown_fields=True):
    pass


class Ssl(_Settings):
    enable: bool = False
    cert_path: str = ""
    key_path: str = ""
    ca_path: str = ""
    insecure_skip_verify: bool = False


class Client(_Settings):
    version: Literal["v3"] = "v3"
    address: str | None = None
    user: str | None = None
    password: str | None = None
    ssl: Ssl = msgspec.field(default_factory=Ssl)
    concurrency_per_address: _Count = 10
    retry: _Count = 3
    retry_initial_interval: str = "1s"
    reconnect_initial_interval: str = ""


class _Hook(_Settings):
    statements: list[str] = []
    wait: str = "0"


class _Hooks(_Settings):
    before: tuple[_Hook, ...] = ()
    after: tuple[_Hook, ...] = ()


class _Manager(_Settings):
    space_name: str
    batch: _Count = 0
    stats_interval: str = "10s"
    hooks: _Hooks = msgspec.field(default_factory=_Hooks)
    reader_concurrency: int = 0
    importer_concurrency: int = 0


class _Log(_Settings):
    level: str = ""
    console: bool = True
    files: tuple[str, ...] = ()


class _Csv(_Settings):
    delimiter: _Character = ""
    with_header: bool = False
    lazy_quotes: bool = False
    comment: _Character = ""


class _Id(_Settings):
    type: str = "STRING"
    index: str = "0"
    concat_items: list[Any] = []
    function: str = ""


class _End(_Settings):
    id: _Id


class _Rank(_Settings):
    index: str


class _Filter(_Settings):
    expr: str


class _Property(_Settings):
    name: str
    index: str
    type: str = "STRING"
    nullable: bool = False
    null_value: str = ""
    alternative_indices: list[str] = []
    default_value: str | None = None


class _Target(_Settings, kw_only=True):
    name: str
    mode: str = "INSERT"
    filter: _Filter | None = None
    props: list[_Property] = []
    ignore_existed_index: bool = True


class _Tag(_Target):
    id: _Id


class _Edge(_Target):
    src: _End
    dst: _End
    rank: _Rank | None = None


class _Source(_Settings):
    path: str
    batch: _Count = 0
    csv: _Csv = msgspec.field(default_factory=_Csv)
    filter: _Filter | None = None  # nebula-importer passes over it here, and its own examples have it.
    tags: list[_Tag] = []
    edges: list[_Edge] = []


class _File(_Settings):
    manager: _Manager
    sources: Annotated[list[_Source], msgspec.Meta(min_length=1)]
    client: Client = msgspec.field(default_factory=Client)
    log: _Log = msgspec.field(default_factory=_Log)


_SWITCHES: Final = {
    field.encode_name
    for section in _Settings.__subclasses__()
    for field in msgspec.structs.fields(section)
    if field.type is bool
}


@dataclass(frozen=True)
class Configuration:
    job: job.Job
    client: Client
    retry_secs: float
    progress_secs: float
    is_quiet: bool
    log_paths: tuple[Path, ...]
    notices: tuple[str, ...]


def read_configuration(path: Path) -> Configuration:
    text = whole_text(path)
    try:
        return _configuration(msgspec.convert(yaml.load(text, _Loader), _File, strict=False), path.parent)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise SetupError(f"{path}{line}: this is not valid YAML: {error.problem}.") from None
    except msgspec.ValidationError as error:
        raise SetupError(f"{path}: {_reworded(str(error))}") from None
    except (SetupError, yaml.YAMLError) as error:
        raise SetupError(f"{path}: {error}") from None


def column_named(text: str) -> job.ColumnName:
    return int(text) if text.isascii() and text.isdigit() else str(text)


def files_matching(pattern: str, directory: Path) -> list[Path]:
    if (directory / pattern).exists():
        return [directory / pattern]
    found = [directory / each for each in sorted(glob.glob(pattern, root_dir=directory))]
    if files := [each for each in found if each.is_file() and each.suffix not in SUFFIXES]:
        return files
    raise SetupError(f"There is no file {directory / pattern}.")


class _Unquoted(str):
    """Among `concatItems`, 1 is a column and "1" is text."""


class _Loader(yaml.SafeLoader):
    """Scalars stay as they are written, so that the password 0123 is no number and the tag `on` no truth value."""

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        if isinstance(node, yaml.ScalarNode):
            return node.value if node.style else _Unquoted(node.value)
        return super().construct_object(node, deep)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        names = [str(key.value) for key, _ in node.value if key.value != "<<"]
        if repeated := next((name for name in names if names.count(name) > 1), None):
            raise yaml.MarkedYAMLError(problem=f"`{repeated}` is set twice", problem_mark=node.start_mark)
        self.flatten_mapping(node)
        node.value = [(key, value) for key, value in node.value if not value.tag.endswith(":null")]
        return {
            str(key): _TRUTHS.get(str(value).lower(), value) if key in _SWITCHES else value
            for key, value in super().construct_mapping(node, deep).items()
        }


def _reworded(problem: str) -> str:
    if unknown := re.fullmatch(r"Object contains unknown field `(.*?)`(?: - at `\$\.(.*)`)?", problem):
        name, within = unknown.groups()
        return f"The setting `{within + '.' if within else ''}{name}` is not supported. {_CURES.get(name, '')}".strip()
    cure = ' A tab is "\\t", in double quotes.' if problem.endswith(".delimiter`") else ""
    return problem.replace("`$.", "`").replace("_Unquoted", "str") + "." + cure


def _configuration(file: _File, directory: Path) -> Configuration:
    manager, ssl = file.manager, file.client.ssl
    sources = tuple(each for source in file.sources for each in _sources(source, manager, directory))
    before, after = (
        tuple(job.Hook(tuple(map(str, hook.statements)), _seconds(hook.wait)) for hook in hooks)
        for hooks in (manager.hooks.before, manager.hooks.after)
    )
    paths = {
        name: str(directory / path) for name in ("cert_path", "key_path", "ca_path") if (path := getattr(ssl, name))
    }
    return Configuration(
        job.Job(str(manager.space_name), sources, before=before, after=after),
        msgspec.structs.replace(file.client, ssl=msgspec.structs.replace(ssl, **paths)),
        _seconds(file.client.retry_initial_interval),
        _seconds(manager.stats_interval),
        not file.log.console,
        tuple(directory / each for each in file.log.files),
        tuple(f"The filter of {each.path} has no effect. {_FILTER_PLACE}" for each in file.sources if each.filter),
    )


def _sources(source: _Source, manager: _Manager, directory: Path) -> list[job.Source]:
    targets = [_target(tag, tag.id) for tag in source.tags] + [
        replace(_target(edge, edge.src.id, edge.dst.id), rank=column_named(edge.rank.index) if edge.rank else None)
        for edge in source.edges
    ]
    if not targets:
        raise SetupError(f"The source {source.path} has neither `tags` nor `edges`.")
    if source.filter and any(each.mode is not job.Mode.INSERT for each in targets):
        raise SetupError(f"The filter of {source.path} would not keep any row from being changed. {_FILTER_PLACE}")
    csv = source.csv
    layout = job.Layout(None, csv.delimiter or None, csv.with_header, csv.comment or None, csv.lazy_quotes, tidy=False)
    rows = source.batch or manager.batch or None
    return [job.Source(path, tuple(targets), layout, rows) for path in files_matching(source.path, directory)]


def _target(target: _Target, *ids: _Id) -> job.Target:
    if (mode := job.Mode.__members__.get(target.mode.upper())) is None:
        raise SetupError(f"The mode `{target.mode}` is not supported. It is INSERT, UPDATE or DELETE.")
    for declared in (*(each.type for each in ids), *(each.type for each in target.props)):
        if not _TYPES.fullmatch(declared):
            raise SetupError(f"The type `{declared}` in `{target.name}` is not supported.")
    return job.Target(
        str(target.name),
        tuple(map(_id, ids)),
        properties=() if mode is job.Mode.DELETE else tuple(map(_property, target.props)),
        mode=mode,
        filter=parse_filter(target.filter.expr) if target.filter else None,
    )


def _id(given: _Id) -> job.Id:
    if given.function.lower() not in ("", "hash"):
        raise SetupError(f"The function `{given.function}` is not supported. Only `hash` is.")
    if not all(isinstance(item, str) for item in given.concat_items):
        raise SetupError("Each of `concatItems` is a column's number or a text.")
    parts = tuple(
        int(item) if isinstance(item, _Unquoted) and item.isdecimal() else job.Affix(str(item))
        for item in given.concat_items
    )
    if parts and all(isinstance(part, job.Affix) for part in parts):
        raise SetupError("`concatItems` names no column. Write a column's number without quotes.")
    return job.Id(parts or (column_named(given.index),), bool(given.function))


def _property(given: _Property) -> job.Property:
    if not given.nullable:
        return job.Property(str(given.name), (column_named(given.index),))
    columns = tuple(map(column_named, (given.index, *given.alternative_indices)))
    default = None if given.default_value is None else str(given.default_value)
    return job.Property(str(given.name), columns, (str(given.null_value),), default)


def _seconds(text: str) -> float:
    if text != "0" and _AMOUNT.sub("", text):
        raise SetupError(f"`{text}` is no length of time. Write it like 10s or 1m30s.")
    return sum(float(amount) * _UNIT_SECS[unit] for amount, unit in _AMOUNT.findall(text))
