"""A process that works for another ends with it, even if that one is killed without warning."""

import os
import threading
import time
from contextlib import suppress

PARENT = "BETABOOK_PARENT"  # the environment variable that names it
_POLL_SECONDS = 0.25


def is_alive(pid: int) -> bool:
    """Whether the process exists and has not ended. In doubt, it is alive."""
    import psutil

    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return not isinstance(error, psutil.NoSuchProcess)


def end_with(pid: int) -> None:
    """Once that process has ended, kill all that this one started, and exit."""
    import psutil

    def wait() -> None:
        while is_alive(pid):
            time.sleep(_POLL_SECONDS)
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
