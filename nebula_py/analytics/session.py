"""A login on one space."""

from typing import Final, Self, TypeVar

from nebula_py.analytics.arrow import arrow_type
from nebula_py.analytics.errors import AnalyticsError
from nebula_py.analytics.source import Source
from nebula_py.graph.connection import ClientPeers, Connection
from nebula_py.query.commands.cells import backticked
from nebula_py.rpc.address import Address
from nebula_py.rpc.codec import text_of
from nebula_py.rpc.peer import Call, Request
from nebula_py.rpc.tls import Files, client_context
from nebula_py.services.columns.calls import InSpace, OpenSpace
from nebula_py.values.model import Column

_Reply = TypeVar("_Reply")

_CALL_SECS: Final = 180.0  # Longer than the server waits for any other daemon.


class Session:
    """For the greenlets of one thread."""

    def __init__(self, source: Source) -> None:
        try:
            address = Address.parse(source.address)
        except ValueError as error:
            raise AnalyticsError(f"{error}.") from None
        context = None
        if tls := source.tls:
            context = client_context(Files(tls.certificate, tls.key, authority=tls.authority), verify=tls.verify)
        self._connection = Connection(*address, source.user, source.password, _CALL_SECS, context)
        self._peers = ClientPeers(self._connection)
        self._space_name = source.space
        self._space_id: int | None = None
        try:
            self.refresh()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._peers.close()
        self._connection.close()

    def refresh(self) -> None:
        """Learn of the tags and edge types as they are now."""
        overview = self.call(OpenSpace())
        self.space, self._space_id = overview.space, overview.space.id
        self.parts_at_once = overview.parts_at_once
        self.parts = range(1, self.space.partition_num + 1)
        self.vid_type = arrow_type(self.space.vid_type)

    def call(self, request: Request[_Reply]) -> _Reply:
        return self.prepare(request).reply()

    def prepare(self, request: Request[_Reply]) -> Call[_Reply]:
        envelope = InSpace(self._connection.session_id, self._space_name, request, self._space_id)
        return self._peers.prepare(self._connection.address, envelope, _CALL_SECS)

    def execute(self, text: str, parameters: dict[str, Column]) -> None:
        if self._connection.space_name != self.space.name:
            self._execute(f"USE {backticked(self.space.name)}", {})
        self._execute(text, parameters)

    def _execute(self, text: str, parameters: dict[str, Column]) -> None:
        response = self._connection.execute(text, parameters)
        if response.error_code:
            raise AnalyticsError(text_of(response.error_msg))
