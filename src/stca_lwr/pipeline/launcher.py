"""Starting each job in a process of its own, forked from one that has already loaded the libraries.

Loading them takes over a second, which is longer than most jobs work.
"""

import multiprocessing
import os
import sys
import tempfile
import threading
from functools import cache
from multiprocessing.connection import wait
from multiprocessing.context import ForkServerContext, SpawnContext

from stca_lwr.pipeline import job

# Linux allows a socket's path 107 bytes, of which Python needs 32 for a folder and a name of its own.
_LONGEST_FOLDER = 75
_SHORT_FOLDERS = ("/tmp", "/var/tmp", "/dev/shm")

# Starting a process also collects the status of those that have ended, and only one thread can read a status.
_reaping = threading.Lock()


def launch(call: str, files: str, log: str) -> int:
    """Run a job from its two JSON descriptions, and return its exit status."""
    with _reaping:
        process = _context().Process(target=job.exit_after, args=(call, files, log))
        process.start()
    wait([process.sentinel])
    with _reaping:
        process.join()
    return process.exitcode or 0


@cache
def _context() -> ForkServerContext | SpawnContext:
    """Start the server that jobs are forked from. Where there can be none, each job loads the libraries itself."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # nothing uses these threads, and a fork cannot take them along
    if sys.platform != "linux" or not (folder := _socket_folder()):
        return multiprocessing.get_context("spawn")
    from multiprocessing import forkserver

    # A new process imports its parent's main module, which is Snakemake's.
    forkserver.set_forkserver_preload(["snakemake.cli", "stca_lwr.pipeline.libraries"])
    usual, tempfile.tempdir = tempfile.tempdir, folder
    try:
        forkserver.ensure_running()
    finally:
        tempfile.tempdir = usual
    return multiprocessing.get_context("forkserver")


def _socket_folder() -> str | None:
    """Return a temporary folder whose path is short enough for the server's socket: the user's own, if it is."""
    folders = (folder for folder in (tempfile.gettempdir(), *_SHORT_FOLDERS) if os.access(folder, os.W_OK | os.X_OK))
    return next((folder for folder in folders if len(os.fsencode(folder)) <= _LONGEST_FOLDER), None)
