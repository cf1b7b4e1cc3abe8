"""Create .venv from the lock file. The stamp is written last, so an install that was cut off starts afresh."""

import fcntl
import subprocess
import sys
import venv
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
OLDEST_PYTHON = (3, 11)


def install() -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("stca-lwr needs Python 3.11 or later. Name one, as in: make PYTHON=python3.11")
    environment = PROJECT / ".venv"
    if Path(sys.prefix).resolve() == environment:
        # This Python lives in the folder that is about to be emptied, so hand over to the one behind it.
        sys.exit(subprocess.call([Path(sys.executable).resolve(), __file__]))
    with Path(__file__).open() as guard:
        try:
            fcntl.flock(guard, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            sys.exit("Another run is setting up .venv. Wait for it, or stop it.")
        venv.create(environment, clear=True, symlinks=True, with_pip=True)
        pip = [environment / "bin" / "python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        print("Installing the pinned packages into .venv ...", flush=True)
        for arguments in ["-r", "requirements.lock"], ["--no-deps", "--no-build-isolation", "-e", "."]:
            # pip holds the lock too, in case it outlives this process.
            if subprocess.call([*pip, *arguments], cwd=PROJECT, pass_fds=[guard.fileno()]):
                sys.exit("The install failed; pip says why above. Run make again once that is mended.")
        (environment / "installed").touch()


if __name__ == "__main__":
    install()
