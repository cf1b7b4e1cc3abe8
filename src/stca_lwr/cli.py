"""The command `stca-lwr`. Heavy libraries are imported only once the input has been accepted."""

import io
import os
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from stca_lwr import __version__, limits
from stca_lwr.errors import InputError, OutputError
from stca_lwr.sources import PROJECT

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _whole(low: int, high: int, metavar: str, text: str, **options: Any) -> Any:
    """An option that is a whole number. Its range is stated where it is broken, and kept out of the help."""

    def check(option: typer.CallbackParam, value: int | None) -> int | None:
        return None if value is None else limits.whole_number(option.opts[0], value, low, high)

    return typer.Option(callback=check, metavar=metavar, help=text, **options)


Threads = Annotated[
    int | None,
    _whole(1, limits.MAX_THREADS, "T", "Results do not depend on it.", show_default="all cores"),
]


class Format(StrEnum):
    PARQUET = "parquet"
    CSV = "csv"


def _print_version(asked: bool) -> None:
    if asked:
        print(f"stca-lwr {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Compare the Nagel–Schreckenberg automaton (STCA) with the LWR model, on the paper's road or your own."""


@app.command()
def run(
    road: Annotated[Path, typer.Argument(metavar="ROAD.yaml", help="A road file; `stca-lwr example` prints one.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the tables and the report.")],
    runs: Annotated[int, _whole(1, limits.MAX_RUNS, "N", "Runs of the automaton.")] = 1000,
    seed: Annotated[int, _whole(0, limits.MAX_SEED, "S", "Fixes the random numbers.")] = 1,
    threads: Threads = None,
    table_format: Annotated[
        Format,
        typer.Option("--format", case_sensitive=False, help="csv writes CSV beside the Parquet files."),
    ] = Format.PARQUET,
) -> None:
    """Run the automaton and three LWR models on your own road."""
    from stca_lwr.scenario.road_file import load_scenario

    scenario = load_scenario(road)

    from stca_lwr.comparison import compare
    from stca_lwr.export import csv_tables, save
    from stca_lwr.pipeline.guard import claim_folder
    from stca_lwr.terminal import print_comparison, progress_bars, say

    as_csv = csv_tables(out, table_format is Format.CSV)
    with claim_folder(out):
        for note in scenario.notes:
            say(f"Note: {note}")
        with progress_bars() as progress:
            result = compare(scenario, runs, seed, threads, progress=progress)
            progress("Writing the report", 0, 1)
            save(result, out, as_csv)
    print_comparison(result)
    for warning in result.warnings:
        say(f"Warning: {warning}", error=True)
    say(f"Report: {out / 'report.html'}")


@app.command()
def diagram(
    v_max: Annotated[int, _whole(1, limits.MAX_SPEED, "N", "The speed limit in cells/step.")] = 5,
    p: Annotated[float, typer.Option(help="The slowdown probability, from 0 to 1.")] = 0.1,
    threads: Threads = None,
) -> None:
    """Print the derived fundamental diagram beside the measured one."""
    p = limits.fraction("--p", p)

    from stca_lwr.analysis.calibration_cache import cached_calibration
    from stca_lwr.engine.workers import available_threads
    from stca_lwr.terminal import print_diagram, progress_bars

    with progress_bars() as progress:
        progress("Measuring the diagram", 0, 1)
        calibration = cached_calibration(v_max, p, threads or available_threads())
    print_diagram(calibration)


@app.command()
def example() -> None:
    """Print a commented road file to start from."""
    print((PROJECT / "config" / "roads" / "roadworks.yaml").read_text(encoding="utf-8"), end="")


@app.command()
def reproduce(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The results go into DIR/results.")],
    cores: Annotated[int, _whole(1, limits.MAX_THREADS, "N", "Results do not depend on it.")] = 8,
    quick: Annotated[bool, typer.Option("--quick", help="Use fewer runs and shorter rings.")] = False,
) -> None:
    """Build the paper's tables, figures and report. After an interruption, it carries on."""
    from platformdirs import user_cache_path

    from stca_lwr.files import check_writable

    check_writable(folder)
    try:
        check_writable(user_cache_path("snakemake"))
    except OutputError:  # Snakemake cannot do without a cache
        os.environ["XDG_CACHE_HOME"] = str(folder.resolve() / ".snakemake" / "cache")
    command = [
        sys.executable,
        "-P",
        "-m",
        "snakemake",
        "--snakefile",
        str(PROJECT / "Snakefile"),
        "--cores",
        str(cores),
    ]
    command += ["--workflow-profile", str(PROJECT / "profiles" / "default")]
    command += ["--configfile", str(PROJECT / "config" / "quick.yaml")] if quick else []
    os.chdir(folder)
    os.execv(sys.executable, command)  # one process, so that killing this one leaves none behind


@app.command()
def verify(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="The folder that holds results/.")] = Path(),
) -> None:
    """Check DIR/results against the published checksums. Exit with 1 unless all tables match."""
    from stca_lwr.pipeline.checksums import check_results
    from stca_lwr.terminal import say

    matches, lines = check_results(folder / "results")
    for line in lines:
        say(line)
    raise typer.Exit(0 if matches else 1)


def main() -> None:
    """Run the command. Input that the user must mend exits with 2, and a failure to write with 1."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a terminal may lack the letters of a name
    try:
        app()
    except (InputError, OutputError) as error:
        from stca_lwr.scenario.messages import printable

        print(f"Error: {printable(error)}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
