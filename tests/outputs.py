"""Looking at an output folder, and standing in for a program that holds a file there."""

import contextlib
import errno
import os
import shutil
import subprocess
from pathlib import Path
from unittest import mock

import pytest


def contents(folder):
    """The bytes and time of each file, and None for each subfolder. Locks are left out."""
    paths = (path for path in folder.rglob("*") if path.suffix != ".lock")
    return {
        path.relative_to(folder).as_posix(): (path.read_bytes(), path.stat().st_mtime_ns) if path.is_file() else None
        for path in paths
    }


def kept(folder):
    return {name: file[0].decode() for name, file in contents(folder / "kept").items() if file}


def held(path, error=None):
    """Let nothing be renamed to a path, as on Windows while a program has it open."""
    replace = os.replace

    def unless_held(source, target):
        if Path(target).absolute() == path:
            raise error or PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    return mock.patch("os.replace", unless_held)


@contextlib.contextmanager
def immutable(path):
    """Let a file be neither written, renamed, replaced nor deleted."""
    if not shutil.which("chattr") or subprocess.run(["chattr", "+i", path], capture_output=True).returncode:
        pytest.skip("chattr +i needs root, and a file system that has it")
    try:
        yield
    finally:
        subprocess.run(["chattr", "-i", path], check=True)
