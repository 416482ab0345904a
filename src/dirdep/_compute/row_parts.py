"""Who holds the parts of a table's rows: this process, or the workers of a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from dirdep._base.errors import import_extra
from dirdep._model.parts import Holder, LocalParts


@contextmanager
def holder_for(client: Any, threads: int) -> Iterator[Holder]:
    if client is None:
        yield partial(LocalParts, threads=threads)
        return
    import_extra("distributed", "dask")
    from dirdep._compute.dask_connection import connected
    from dirdep._compute.dask_parts import DaskHolder

    with connected(client) as connection, DaskHolder(connection) as holder:
        yield holder
