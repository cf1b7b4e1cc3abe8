"""One run at a time in a folder, and nothing left to clean up by hand after a kill."""

import os
import shutil
import threading
import time
from pathlib import Path

import psutil
from filelock import BaseFileLock, FileLock, Timeout

from stca_lwr.errors import OutputError
from stca_lwr.files import PARTIAL, check_writable, naming_write_errors

_MASTER = "STCA_LWR_MASTER"


def claim_folder(folder: Path, *subfolders: str) -> BaseFileLock:
    """Lock a folder, and delete what killed runs left half-written in it and anywhere under `subfolders`.

    The system releases the lock when its holder ends, however that happens.
    """
    lock = FileLock(folder / ".stca-lwr.lock", thread_local=False)
    check_writable(folder)
    with naming_write_errors(folder):
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise OutputError(f"Another run is writing to {folder}. Wait for it, or stop it.") from None
        for leftover in [
            *folder.glob(PARTIAL),
            *(f for name in subfolders for f in (folder / name).rglob(PARTIAL)),
        ]:
            shutil.rmtree(leftover) if leftover.is_dir() else leftover.unlink()
    return lock


def become_master() -> None:
    """Make the jobs that this process starts end when it does."""
    os.environ[_MASTER] = str(os.getpid())


def follow_master() -> None:
    """End this process as soon as its master is gone, so that it cannot write into a later run."""

    def watch(pid: int) -> None:
        try:
            master = psutil.Process(pid)
            while master.is_running() and master.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.1)
        except psutil.NoSuchProcess:
            pass
        os._exit(1)

    if _MASTER in os.environ:
        threading.Thread(target=watch, args=(int(os.environ[_MASTER]),), daemon=True).start()
