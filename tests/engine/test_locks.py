"""The lock on a folder, on file systems with and without flock."""

import errno
import fcntl
import itertools
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from stca_lwr.errors import OutputError
from stca_lwr.pipeline.guard import claim_folder
from stca_lwr.storage import locks
from stca_lwr.storage.files import naming_write_errors

HOLDER = """
import fcntl, pathlib, sys
from stca_lwr.pipeline.guard import claim_folder
def refuse(*_):
    raise OSError(int(sys.argv[2]), "no flock")
if int(sys.argv[2]):
    fcntl.flock = refuse
lock = claim_folder(pathlib.Path(sys.argv[1]))
print(flush=True)
sys.stdin.read()
"""


def without_flock(monkeypatch, code=errno.ENOSYS):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", refuse)


@pytest.mark.parametrize(
    ("code", "own_code"),
    [
        *((code, code) for code in (0, errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)),
        (0, errno.ENOSYS),
        (errno.ENOSYS, 0),
    ],
)
def test_a_folder_is_refused_while_its_holder_lives_and_free_once_it_is_killed(code, own_code, tmp_path, monkeypatch):
    if own_code:
        without_flock(monkeypatch, own_code)
    (tmp_path / ".stca-lwr.lock").touch()
    partial = tmp_path / ".table.1.stca-lwr.partial"
    with subprocess.Popen([sys.executable, "-c", HOLDER, tmp_path, str(code)], stdin=-1, stdout=-1) as holder:
        assert holder.stdout.readline()
        partial.touch()
        with pytest.raises(OutputError, match="Another run is writing"):
            claim_folder(tmp_path)
        assert partial.exists()
        holder.kill()
    claim_folder(tmp_path).close()
    assert [file.name for file in tmp_path.iterdir()] == [".stca-lwr.lock"]


def test_the_lock_file_is_open_for_writing_as_nfs_demands(tmp_path, monkeypatch):
    modes = []
    monkeypatch.setattr(fcntl, "flock", lambda file, _: modes.append(fcntl.fcntl(file, fcntl.F_GETFL) & os.O_ACCMODE))
    claim_folder(tmp_path).close()
    assert modes == [os.O_RDWR]


def test_a_claim_does_not_pass_to_a_later_process_with_the_same_pid(tmp_path, monkeypatch):
    without_flock(monkeypatch)
    claim = tmp_path / f"a+{socket.gethostname()}+{os.getpid()}+1000.00+0.lock"
    claim.touch()
    with locks.acquire(tmp_path / "a.lock"):
        assert not claim.exists()


def test_whoever_gets_the_flock_need_not_wait_for_the_claim_of_its_killed_holder_on_another_host(tmp_path):
    claim = tmp_path / "a+another-host+1+1000.00+0-flock.lock"
    claim.touch()
    with locks.acquire(tmp_path / "a.lock"):
        assert not claim.exists()


@pytest.mark.parametrize(("has_flock", "ending"), [(False, ""), (True, ""), (False, "-flock")])
def test_another_hosts_claim_counts_until_it_is_no_longer_renewed(has_flock, ending, tmp_path, monkeypatch):
    if not has_flock:
        without_flock(monkeypatch)
    claim = tmp_path / f"a+another-host+1+1000.00+0{ending}.lock"
    claim.touch()
    with pytest.raises(locks.HeldError):
        locks.acquire(tmp_path / "a.lock")
    os.utime(claim, (0, time.time() - 61))
    locks.acquire(tmp_path / "a.lock").close()


def test_a_holder_renews_its_claim(tmp_path, monkeypatch):
    without_flock(monkeypatch)
    monkeypatch.setattr(locks, "CLAIM_LIFETIME_S", 0.1)
    with locks.acquire(tmp_path / "a.lock"):
        [claim] = tmp_path.glob("a+*")
        os.utime(claim, (0, 0))
        assert any(time.sleep(0.01) or claim.stat().st_mtime for _ in range(6000))


@pytest.mark.parametrize("one_in", [1, 2])
def test_those_who_wait_take_turns_if_all_or_some_have_no_flock(one_in, tmp_path, monkeypatch):
    calls, flock = itertools.count(), fcntl.flock

    def on_some_nodes(*arguments):
        if not next(calls) % one_in:
            raise OSError(errno.ENOSYS, "no flock")
        flock(*arguments)

    monkeypatch.setattr(fcntl, "flock", on_some_nodes)

    def take_a_turn(_):
        with locks.acquire(tmp_path / "a.lock", wait=True):
            (tmp_path / "inside").mkdir()
            time.sleep(0.01)
            (tmp_path / "inside").rmdir()

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(take_a_turn, range(12)))


@pytest.mark.parametrize("name", ["ENOSPC", "EDQUOT", "EFBIG", "EACCES", "EROFS", "ENOLCK", "ENOTDIR"])
def test_freeing_space_is_advised_only_where_space_ran_out(name, tmp_path):
    with pytest.raises(OutputError) as refusal, naming_write_errors(tmp_path):
        raise OSError(getattr(errno, name), name)
    assert ("Free some space" in str(refusal.value)) == (name in ("ENOSPC", "EDQUOT", "EFBIG"))
