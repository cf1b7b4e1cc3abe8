"""The default build against that of release 0.3.0, each from nothing and with an empty cache.

The two take turns in both orders, on `--cores 8` as `make` runs them. A build on eight real cores can be no shorter
than its longest job, so that job's share of the time of all jobs is printed too.
"""

import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from racing import print_heading, seconds, spread

RELEASE, COMMIT = "release 0.3.0", "78c833a"
PROJECT, ROUNDS = Path(__file__).parents[1], 4


def build(source: Path) -> tuple[float, str, float]:
    """Build a copy of a project. Return the seconds, its longest job, and that job's share of all job time."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for part in "src", "workflow", "config", "profiles", "report":
            shutil.copytree(source / part, folder / part, ignore=shutil.ignore_patterns("__pycache__"))
        for part in "Snakefile", "environment.yml":
            shutil.copy(source / part, folder)
        environment = os.environ | {"PYTHONPATH": str(folder / "src"), "STCA_LWR_CACHE": str(folder / "cache")}
        command = [sys.executable, "-m", "snakemake", "--cores", "8"]
        took = seconds(lambda: subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True))
        logs = folder / "results" / "logs"
        jobs = {
            str(log.relative_to(logs).with_suffix("")): float(found[1])
            for log in logs.rglob("*.log")
            if (found := re.search(r"Finished in ([\d.]+) s", log.read_text(encoding="utf-8")))
        }
    longest = max(jobs, key=jobs.__getitem__)
    return took, longest, jobs[longest] / sum(jobs.values())


def main(release: Path, rounds: int) -> None:
    archive = subprocess.run(["git", "archive", COMMIT], cwd=PROJECT, capture_output=True, check=True).stdout
    subprocess.run(["tar", "x"], cwd=release, input=archive, check=True)
    builds: dict[Path, list[tuple[float, str, float]]] = {PROJECT: [], release: []}
    for turn in range(rounds):
        for source in list(builds)[:: -1 if turn % 2 else 1]:
            builds[source].append(build(source))
    ours, theirs = ([took for took, *_ in own] for own in builds.values())
    ratio = spread([other / own for own, other in zip(ours, theirs, strict=True)], ".2f", "×")
    print_heading(rounds)
    times = " | ".join(f"{statistics.median(own):.0f} s" for own in (ours, theirs))
    print(f"| the default build | {RELEASE} | {times} | {ratio} |\n")
    for name, own in zip(("Ours", RELEASE.capitalize()), builds.values(), strict=True):
        print(f"{name}: the longest job is {own[-1][1]}, with {own[-1][2]:.0%} of the time of all jobs.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as checkout:
        main(Path(checkout), int(sys.argv[1]) if sys.argv[1:] else ROUNDS)
