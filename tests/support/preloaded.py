"""What the daemons import as they start. A fork imports for itself whatever is missing here."""

import gc
import importlib

import gevent._hub_local

_MODULES = """
    backup.agent backup.cluster backup.local backup.service cli.direct_access cli.drainerd cli.graphd cli.listeners
    cli.metad cli.parts cli.standalone cli.storage_pages cli.storaged graph.cluster_sessions ingest.service
    listener.enrolment meta.agent meta.server query.read_service services.columns.service services.meta.service
    services.storage.led_parts services.storage.service sync.drainer sync.meta_listener
"""

gc.disable()
for name in _MODULES.split():
    importlib.import_module(f"nebula_py.{name}")
gc.freeze()
gc.enable()
assert gevent._hub_local.get_hub_if_exists() is None, "the forks would share an event loop"
