"""Record the commit in a wheel or a source archive, so that an installed copy can name it in its reports."""

import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class RecordCommit(BuildHookInterface):
    """Add commit.txt to the package. A wheel built from a source archive finds it there already."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.folder = tempfile.TemporaryDirectory()
        if version == "editable" or not Path(self.root, ".git").exists():
            return
        describe = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
        try:
            commit = subprocess.run(describe, cwd=self.root, capture_output=True, check=True).stdout
        except (OSError, subprocess.CalledProcessError):
            return
        file = Path(self.folder.name, "commit.txt")
        file.write_bytes(commit)
        package = "stca_lwr" if self.target_name == "wheel" else "src/stca_lwr"
        build_data["force_include"][str(file)] = f"{package}/commit.txt"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.folder.cleanup()
