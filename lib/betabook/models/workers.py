"""Where expensive work runs: a pool of local processes, a Dask cluster, or the user's executor."""

import atexit
import os
import re
import sys
from concurrent.futures import Executor
from types import ModuleType
from typing import Any, Protocol, TypeGuard

from betabook.errors import AnalysisError, InputError, suggest
from betabook.models.guard import end_with_parent, kill_tree
from betabook.models.packages import is_editable, reloaded

Where = Executor | str | int | None

CONNECT_SECONDS = 10  # a scheduler that is there answers at once
WORKER_SECONDS = 60  # a new cluster's first worker may take a while to join
IDLE_SECONDS = 30  # after which a local worker ends, and gives its memory back
ADDRESS = re.compile(r"(\w+://)?\S+:\d+")
# There is a worker on each core, so threads within them would only get in each other's way.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

_pools: dict[tuple[Any, ...], Any] = {}  # at most one, kept warm between batches
_clients: dict[str, Any] = {}  # of Dask, by address
atexit.register(_pools.clear)  # a pool that outlives the interpreter's modules complains


class DaskClient(Protocol):
    """What is asked of a Dask client. Naming Dask's own class would mean importing Dask."""

    def get_executor(self, *, pure: bool) -> Executor:
        """With `pure=False` every task is run, even if Dask has seen it before."""


# These test as a call would. From Python 3.12, isinstance on a protocol overlooks the methods that
# a wrapper passes on with __getattr__.
def is_dask_client(where: object) -> TypeGuard[DaskClient]:
    """Whether an object keeps to `DaskClient`."""
    return callable(getattr(where, "get_executor", None))


def is_executor(where: object) -> TypeGuard[Executor]:
    """Whether an object can serve as an Executor, of which only `submit` is used."""
    return callable(getattr(where, "submit", None))


def checked(where: Any) -> Where:
    """The choice in its plain form: None, "serial", a count, an address or an executor."""
    if is_dask_client(where):  # it has a `submit` too, but with futures of its own kind
        return where.get_executor(pure=False)
    if isinstance(where, str):
        where = where.strip()
        if where in ("", "local"):
            return None
        if where == "serial" or ADDRESS.fullmatch(where):
            return where
        if where.isdecimal():
            where = int(where)
    if where is None or is_executor(where) or (type(where) is int and where > 0):
        return where
    hint = suggest(where, ["local", "serial"])
    raise InputError(
        f"executor: {where!r} is not understood. {hint} Or give a number of processes, a Dask "
        "scheduler's address such as tcp://127.0.0.1:8786, or a concurrent.futures executor."
    )


def connect(where: Where) -> Executor:
    """The executor for a checked choice other than "serial", started or reached if need be."""
    if where is None or isinstance(where, int):
        return _local_pool(where)
    if isinstance(where, str):
        return _cluster(where)
    return where


def stop_local_pool() -> None:
    """End the local workers, with whatever they are running."""
    while _pools:
        _, pool = _pools.popitem()
        # The pool's own kill_workers=True crashes its thread while tasks are still queued.
        for pid in list(pool._processes):
            kill_tree(pid)
        pool.shutdown()


def own_modules() -> list[ModuleType]:
    """The user's own modules, among the thousands that are loaded."""
    return [
        module
        for name, module in list(sys.modules.items())
        if is_editable(module)
        and name == module.__name__  # not under an alias
        and name.partition(".")[0] != "betabook"
    ]


def pack(value: object, modules: list[ModuleType] | None = None) -> bytes:
    """Pickle with lambdas, notebook cells and the user's own modules sent whole.

    A worker that imported such a module itself would miss later changes to it, or not find it.
    A caller that packs many values finds `own_modules` once, and passes them.
    """
    import cloudpickle

    registered = cloudpickle.list_registry_pickle_by_value()
    modules = own_modules() if modules is None else modules
    own = [module for module in modules if module.__name__ not in registered]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(value)
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


def _local_pool(count: int | None) -> Executor:
    from joblib.externals.loky import ProcessPoolExecutor, cpu_count

    settings = (count, os.getcwd(), tuple(sys.path), tuple(os.environ.items()), len(reloaded))
    if settings not in _pools:  # workers would keep the folder, environment and code they had
        while _pools:
            _, outdated = _pools.popitem()
            outdated.shutdown(wait=False)
        processes = count or cpu_count()
        _pools[settings] = ProcessPoolExecutor(
            processes,
            timeout=IDLE_SECONDS,
            initializer=end_with_parent,
            initargs=(os.getpid(),),
            env=ONE_THREAD,
        )
    return _pools[settings]


def _cluster(address: str) -> Executor:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A Dask address needs Dask: pip install 'betabook[cluster]'.") from None
    if address not in _clients or _clients[address].status != "running":
        try:
            _clients[address] = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError):
            raise InputError(
                f"executor: no Dask scheduler answers at {address}. Start one with "
                "`dask scheduler`, and copy the address that it prints."
            ) from None
        atexit.register(_clients[address].close)
    client = _clients[address]
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except OSError:
        raise AnalysisError(
            f"The cluster has had no worker for {WORKER_SECONDS} s. Start one with "
            f"`dask worker {address}`."
        ) from None
    return client.get_executor(pure=False)
