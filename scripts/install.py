"""Say which Python is needed if this one is too old, and otherwise set up .venv.

Every Python, 2.7 too, has to be able to read this file, so all else is in installer.py.
"""

import sys

OLDEST_PYTHON = (3, 11)

if __name__ == "__main__":
    if sys.version_info < OLDEST_PYTHON:
        found = ".".join(map(str, sys.version_info[:2]))
        sys.exit("stca-lwr needs Python 3.11 or later, and this is " + found + ". Name one: make PYTHON=python3.11")

    import runpy
    from pathlib import Path

    runpy.run_path(str(Path(__file__).with_name("installer.py")), run_name="__main__")
