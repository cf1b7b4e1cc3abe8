"""Running the workflow for a person: its progress, the cause of a failure, and Snakemake's own words in a log."""

import contextlib
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path

from platformdirs import user_cache_path

from stca_lwr.command.console import print_table, progress_bars, progress_lines, say
from stca_lwr.errors import InputError, OutputError
from stca_lwr.pipeline.guard import STARTED_IN, WRAPPER
from stca_lwr.reading.yaml_file import read_yaml
from stca_lwr.storage.files import check_writable
from stca_lwr.storage.sources import PROJECT
from stca_lwr.storage.swap import MOVED

_TOTAL = re.compile(r"total +(\d+)$")
_JOBS = re.compile(r"(?m)^(\w+) +(\d+)$")
_STARTED = re.compile(r"Execute \d+ jobs")
_DONE = re.compile(r"(\d+) of (\d+) steps \(")
_FAILED = re.compile(r"(?ms)^Error in rule (\w+):.*?^ +log: (.*?) \(check log")
_PROTECTED = re.compile(r"(?ms)^ProtectedOutputException.*?affected files:\s+([^\n]+)")
_REPORT, _SWEEP = "Report: results/", "Sweep: results/"
_MOVED = f"Warning: {MOVED}"
_SECONDS_TO_STOP = 5


def build(
    folder: Path, cores: int, config_files: Sequence[Path] = (), dry_run: bool = False, profile: str | None = None
) -> int:
    """Build the study into `folder`/results, or only list its jobs, and return the exit status."""
    for file in config_files:
        if not isinstance(read_yaml(file), dict):  # which refuses what Snakemake would end on with a traceback
            raise InputError(f"{file}: no keys were found. Write `key: value` for each key that is to change.")
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(PROJECT / "Snakefile")]
    command += ["--cores", str(cores), "--workflow-profile", str(PROJECT / "profiles" / "default")]
    if profile:
        command += ["--profile", str(_profile_folder(profile))]
    if config_files:
        command += ["--configfile", *(str(file.absolute()) for file in config_files)]
    if dry_run:
        return _list_jobs(command, folder)
    check_writable(folder)
    return supervise(command, folder)


def _profile_folder(profile: str) -> Path:
    if profile == "slurm" and not Path(profile).is_dir():
        if not find_spec("snakemake_executor_plugin_slurm"):
            raise InputError("--profile slurm needs Snakemake's plugin. Install snakemake-executor-plugin-slurm.")
        return PROJECT / "profiles" / profile
    if not any(Path(profile).glob("*.yaml")):
        raise InputError(f"--profile: {profile!r} is neither slurm nor a folder with a profile's config.yaml.")
    return Path(profile).absolute()


def _list_jobs(command: list[str], folder: Path) -> int:
    """Print how many jobs each rule would run. A folder that does not exist is not made."""
    with tempfile.TemporaryDirectory() as empty:
        place = folder if folder.is_dir() else Path(empty)
        run = subprocess.run(
            [*command, "--dry-run", "--quiet", "rules"],
            cwd=place,
            env=_environment(Path(empty)),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )
    if run.returncode:
        for line in _causes(run.stdout, folder, run.returncode):
            say(line, error=True)
        return 2 if run.returncode == 2 else 1
    jobs = {rule: int(count) for rule, count in _JOBS.findall(run.stdout) if rule != "total"}
    if jobs:
        print_table(["Rule", "Jobs"], [[rule, f"{count:,}"] for rule, count in jobs.items()])
    say(f"A build would run {sum(jobs.values()):,} jobs. Nothing was run." if jobs else "Everything is up to date.")
    return 0


def supervise(command: list[str], folder: Path) -> int:
    """Run Snakemake in a folder, and say in a few lines how it goes and how it ended."""
    log = _Log(folder / "results" / "build.log")
    # Snakemake stays in this process group, so that Ctrl-C and Ctrl-Z reach it and its jobs.
    with subprocess.Popen(
        command,
        cwd=folder,
        env=_environment(folder),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    ) as snakemake:
        try:
            _follow(snakemake.stdout or (), log, folder)
            status = snakemake.wait()
        except KeyboardInterrupt:
            with contextlib.suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
                log.add(snakemake.communicate(timeout=_SECONDS_TO_STOP)[0])
            say("Interrupted. The same command carries on from the finished work.", error=True)
            return 130
        finally:
            snakemake.kill()
    lines = log.text.splitlines()
    if status == 0:
        for line in dict.fromkeys(line for line in lines if line.startswith(_SWEEP)):
            say(f"Sweep: {folder / 'results'}/{line.removeprefix(_SWEEP)}")
        for line in [line for line in lines if line.startswith(_REPORT)][-1:]:
            say(f"Report: {folder / 'results'}/{line.removeprefix(_REPORT)}")
        return 0
    for line in _causes(log.text, folder, status):
        say(line, error=True)
    if log.is_kept:
        say(f"The build failed. Its full output is in {log.path}.", error=True)
    return 2 if status == 2 else 1


def _environment(folder: Path) -> dict[str, str]:
    environment = os.environ | {WRAPPER: str(os.getpid()), STARTED_IN: str(Path.cwd()), "PYTHONIOENCODING": "utf-8"}
    try:
        check_writable(user_cache_path("snakemake"))
    except OutputError:  # Snakemake cannot do without a cache
        environment["XDG_CACHE_HOME"] = str(folder.resolve() / ".snakemake" / "cache")
    return environment


class _Log:
    """Snakemake's output. It goes to the file only once jobs start, because until then another run may own that."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.is_kept = False
        self._parts: list[str] = []

    @property
    def text(self) -> str:
        return "".join(self._parts)

    def keep(self) -> None:
        self._write("w", self.text)

    def add(self, text: str) -> None:
        self._parts.append(text)
        if self.is_kept:
            self._write("a", text)

    def _write(self, mode: str, text: str) -> None:
        self.is_kept = False
        # On a full disk, the job that fails says more than the log would.
        with contextlib.suppress(OSError):
            with self.path.open(mode, encoding="utf-8") as file:
                file.write(text)
            self.is_kept = True


def _follow(output: Iterable[str], log: _Log, folder: Path) -> None:
    """Log each line, and show the share of the jobs that are done and any warning on kept files."""
    total, started = 1, False
    with _progress() as show:
        for line in output:
            log.add(line)
            if done := _DONE.match(line):
                show(int(done[1]), int(done[2]))
            elif line.startswith(_MOVED):
                say(f"{_MOVED}{folder / line.removeprefix(_MOVED).rstrip()}", error=True)
            elif planned := _TOTAL.match(line):
                total = int(planned[1])
            elif _STARTED.match(line) and not started:
                started = True
                log.keep()
                say(f"Running {total:,} jobs. Their full output goes to {log.path}.", error=True)
                show(0, total)


@contextlib.contextmanager
def _progress() -> Iterator[Callable[[int, int], None]]:
    """Show a bar on a terminal, and in a pipe a line for each fifth of the jobs."""
    lines = progress_lines("jobs")
    with contextlib.ExitStack() as stack:
        bars = None

        def show(done: int, total: int) -> None:
            nonlocal bars
            if sys.stderr.isatty():
                bars = bars or stack.enter_context(progress_bars())
                bars("Building", done, total)
            else:
                lines(done, total)

        yield show


def _causes(output: str, folder: Path, status: int) -> list[str]:
    """Return why a build failed: the one-line errors, and the traceback of each job that had none."""
    errors = list(dict.fromkeys(line for line in output.splitlines() if line.startswith("Error: ")))
    tracebacks: dict[str, str] = {}
    failed = dict.fromkeys(_FAILED.findall(output))
    for rule, job_log in failed:
        with contextlib.suppress(OSError):
            outcome = (folder / job_log).read_text(encoding="utf-8", errors="replace").partition("\n")[2]
            if "Traceback" in outcome:
                tracebacks.setdefault(outcome.strip(), rule)
    for traceback, rule in tracebacks.items():
        errors += [f"Error: A job of the rule {rule} failed:", *traceback.splitlines()]
    for file in _PROTECTED.findall(output):
        errors.append(f"Error: Cannot write {folder / file}: it is write-protected. Allow writing, then run again.")
    if errors:
        return errors
    remedy = "If memory ran out, use fewer cores. The same command carries on from the finished work."
    if status < 0:
        return [f"Error: Snakemake was ended by signal {-status}. {remedy}"]
    if failed and "Traceback" not in output:
        rules = ", ".join(sorted({rule for rule, _ in failed}))
        return [f"Error: A job of {rules} ended without a message, as a killed one does. {remedy}"]
    # What is left is a fault of the workflow itself, or of a job that could not even start.
    return [line for line in output.splitlines() if line.strip()][-20:]
