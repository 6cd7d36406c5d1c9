"""Answers the `calls`, in a graphd or a standalone server."""

from dataclasses import dataclass
from typing import Any, Final

from nebula_py.expression.batch import Batch
from nebula_py.expression.compile import compile_expression
from nebula_py.graph.records import Records
from nebula_py.graph.sessions import Sessions
from nebula_py.meta.interface import Meta
from nebula_py.query.parser import parse_expression
from nebula_py.query.permissions import Permission, require
from nebula_py.query.session import RunningQuery, Session
from nebula_py.rpc.peer import PeerService
from nebula_py.runtime.errors import ExecutionError, NebulaError, QueryKilledError, SpaceNotFoundError
from nebula_py.runtime.flags import Flags
from nebula_py.runtime.turns import let_others_run
from nebula_py.schema.catalog import NGQL, Field, Schema, Space
from nebula_py.schema.conversion import check_vids, convert_column
from nebula_py.services.columns.calls import InSpace, OpenSpace, Overview, ReadColumns, WriteColumn
from nebula_py.services.columns.names import field_named, schema_named
from nebula_py.services.evaluation import Evaluation
from nebula_py.storage import sweepers
from nebula_py.storage.columns import ColumnPage, ColumnScan
from nebula_py.storage.interface import SpaceStore, Storage
from nebula_py.values.model import Properties, Value, Vid

_ROWS_PER_WRITE: Final = 1024


class ColumnService:
    def __init__(self, flags: Flags, meta: Meta, storage: Storage, sessions: Sessions, records: Records) -> None:
        self._flags = flags
        self._meta = meta
        self._storage = storage
        self._sessions = sessions
        self._records = records

    def register(self, service: PeerService) -> None:
        service.add(InSpace, self._answer)

    def _answer(self, call: InSpace) -> Any:
        session = self._sessions.find(call.session_id)
        name = f"{type(call.request).__name__} in {call.space_name:.256}"
        with self._records.running(session, "Analytics", name) as query:
            try:
                return self._carry_out(call, session, _Killable(query))
            except NebulaError:
                self._space(call)  # If it was dropped meanwhile, that is the cause, whatever storage ran into.
                raise

    def _space(self, call: InSpace) -> Space:
        space = self._meta.catalog.spaces.get(call.space_name)
        if space is None or call.space_id not in (None, space.id):
            raise SpaceNotFoundError(f"SpaceName `{call.space_name}`")
        return space

    def _carry_out(self, call: InSpace, session: Session, query: "_Killable") -> Any:
        space = self._space(call)
        permission = Permission.WRITE_DATA if isinstance(call.request, WriteColumn) else Permission.READ_DATA
        require(permission, session, space, self._meta, self._flags)
        match call.request:
            case OpenSpace():
                hosts = len(self._meta.state.holders(space.id)) or 1
                return Overview(space, hosts * (sweepers.most(self._flags) or 1))
            case ReadColumns() as request:
                page = _read(request, space, self._storage.space(space, query))
                query.checkpoint()
                return page
            case WriteColumn() as request:
                return self._write(request, space, query)
        raise ExecutionError(f"This daemon does not serve {type(call.request).__name__}.")

    def _write(self, request: WriteColumn, space: Space, query: "_Killable") -> None:
        space.check_writable()
        if space.dialect != NGQL:
            if request.vids:
                raise ExecutionError("The properties of an openCypher space are written by SET.")
            return
        tag = schema_named(space, False, request.tag_name)
        field = field_named(tag, request.property)
        if len(request.vids) != len(request.values):
            raise ExecutionError("Each vertex needs one value.")
        check_vids(space, request.vids)
        pairs = list(zip(request.vids, convert_column(field, request.values)))
        for start in range(0, len(pairs), _ROWS_PER_WRITE):
            pending = dict(pairs[start : start + _ROWS_PER_WRITE])
            while pending:
                query.checkpoint()
                unwritten = self._swap_in(self._storage.space(space, query), tag, field, pending)
                pending = {vid: pending[vid] for vid in unwritten}
                let_others_run()

    def _swap_in(self, store: SpaceStore, tag: Schema, field: Field, values: dict[Vid, Value]) -> list[Any]:
        """Gives the vertices that another write has changed meanwhile, and that must be read again."""
        vids = list(values)
        before = store.tag_rows(tag, vids)
        fresh = iter(self._default_rows(tag, field, before.count(None)))
        after = [{**(row or next(fresh)), field.name: value} for row, value in zip(before, values.values())]
        return store.swap_rows(tag, vids, before, after)

    def _default_rows(self, tag: Schema, given: Field, count: int) -> list[Properties]:
        columns = []
        for field in tag.fields if count else ():
            if field is not given and field.default is not None:
                evaluate = compile_expression(parse_expression(field.default, self._flags))
                columns.append(convert_column(field, evaluate(Batch({}, count, Evaluation(self._flags)))))
            elif field is given or field.nullable:
                columns.append([None] * count)
            else:
                raise ExecutionError(
                    f"Some vertices lack the tag `{tag.name}', whose `{field.name}' is NOT NULL and has no default.",
                    cure="Give it a default, or write to another tag.",
                )
        return [dict(zip(tag.fields_by_name, row)) for row in zip(*columns)]


@dataclass(slots=True)
class _Killable:
    """What storage knows a call by. An analysis of only some parts would be wrong, so it accepts none."""

    query: RunningQuery
    is_partial: bool = False
    accepts_partial: bool = False

    def checkpoint(self) -> None:
        if self.query.killed:
            raise QueryKilledError("Execution had been killed")


def _read(request: ReadColumns, space: Space, store: SpaceStore) -> ColumnPage:
    schemas = [schema_named(space, request.is_edge, name) for name in dict.fromkeys(request.schema_names)]
    if not schemas or request.part not in range(1, space.partition_num + 1):
        raise ExecutionError(f"A read needs a tag or an edge type, and a part from 1 to {space.partition_num}.")
    if len(set(request.properties)) < len(request.properties):
        raise ExecutionError("A property is named twice.")
    fields = [(schema, [field_named(schema, name) for name in request.properties]) for schema in schemas]
    return store.read_columns(ColumnScan(fields, request.is_edge and request.with_ranks, request.part, request.start))
