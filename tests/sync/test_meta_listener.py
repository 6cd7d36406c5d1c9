from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import gevent

from nebula_py.listener.lag import Backlog, ReadBacklog
from nebula_py.meta.changes.spaces import AddSpace
from nebula_py.meta.state import Listeners, ListenerType, MetaState, ServiceType
from nebula_py.rpc.address import Address
from nebula_py.rpc.peer import PeerService
from nebula_py.schema.catalog import Space
from nebula_py.schema.types import BaseType, PropertyType
from nebula_py.sync.meta_listener import MetaListener

HERE = Address("127.0.0.1", 9569)


def test_a_meta_listener_that_has_not_heard_of_a_change_is_behind():
    state = AddSpace(Space(0, "s", PropertyType(BaseType.INT64), 1), False).apply(MetaState())
    space, service = state.space("s"), PeerService()
    listeners = {(space.id, ListenerType.SYNC): Listeners((), HERE, drainers=(HERE,))}
    state = replace(state, listeners=listeners, services={ServiceType.DRAINER: ()})
    meta = SimpleNamespace(address=HERE, subscribe=lambda adopt: adopt(state), unsubscribe=lambda adopt: None)
    drainers = SimpleNamespace(call=lambda *_: space.version)
    with closing(MetaListener(meta, drainers)) as listener:
        listener.register(service)
        gevent.idle()
        assert service.handle(ReadBacklog(space.id, space.version, "SYNC")) == Backlog()
        behind = service.handle(ReadBacklog(space.id, space.version + 1, "SYNC"))
        assert behind == Backlog(1, fault="it has yet to hear from meta.")
