"""What a listener asks of those whom it feeds. `storage.journal` has the events."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Protocol, TypeAlias

from nebula_py.meta.state import ListenerType, MetaState
from nebula_py.schema.catalog import Space
from nebula_py.storage.data import SpaceCodec
from nebula_py.storage.journal import Event


class Consumer(Protocol):
    """Its methods may wait, and may be killed while they do. After an exception, `open` is called again."""

    def open(self) -> str:
        """Make ready, and give the identity of what is being filled. A new identity gets a snapshot.

        It is also called now and then while there is nothing to apply.
        """

    def apply(self, codec: SpaceCodec, events: Sequence[Event]) -> None:
        """Make the events durable. They come in the order of each part's log, and at least once.

        The codec's space is at least as new as every row, and may have dropped the row's schema.
        """

    def close(self) -> None: ...


@dataclass(frozen=True, slots=True)
class Subscription:
    type: ListenerType
    name: str  # The cursor is kept under it. With other parts or owners, it starts from a snapshot.
    consumer: Callable[[], Consumer] = field(compare=False)
    owners: frozenset[int] | None = None  # The tags and edge types that it follows; None for all.
    settings: Hashable = None  # When they change, a new consumer goes on from the same cursor.
    is_paused: bool = False
    pause_secs: float = 0.05  # From the start of one batch to that of the next, for it to gather.
    batch_bytes: int = 1 << 20  # What a consumer that is behind is given at once.


# What a state calls for, given the parts of a space that this host listens to.
Subscriber: TypeAlias = Callable[[MetaState, Space, tuple[int, ...]], Iterable[Subscription]]
