"""The command `stca-lwr`. Heavy libraries are imported only once the input has been accepted."""

import codecs
import gc
import io
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from stca_lwr import __version__, limits
from stca_lwr.errors import InputError, OutputError
from stca_lwr.rules.named import RULES, STCA
from stca_lwr.storage.cache import PROJECT

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _whole(low: int, high: int, metavar: str, text: str, **options: Any) -> Any:
    """An option that is a whole number. Its range is stated where it is broken, and kept out of the help."""

    def check(option: typer.CallbackParam, value: int | None) -> int | None:
        return None if value is None else limits.whole_number(option.opts[0], value, low, high)

    return typer.Option(callback=check, metavar=metavar, help=text, **options)


Road = Annotated[Path, typer.Argument(metavar="ROAD.yaml", help="A road file; `stca-lwr example` prints one.")]
Threads = Annotated[
    int | None,
    _whole(1, limits.MAX_THREADS, "T", "Results do not depend on it.", show_default="all cores"),
]


class Format(StrEnum):
    PARQUET = "parquet"
    CSV = "csv"
    XLSX = "xlsx"


Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the tables and the report.")]
Seed = Annotated[int, _whole(0, limits.MAX_SEED, "S", "Fixes the random numbers.")]
TableFormat = Annotated[
    Format, typer.Option("--format", case_sensitive=False, help="Beside the Parquet files, write CSV or one workbook.")
]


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
    road: Road,
    out: Out,
    runs: Annotated[int, _whole(1, limits.MAX_RUNS, "N", "Runs of the automaton.")] = 1000,
    seed: Seed = 1,
    threads: Threads = None,
    table_format: TableFormat = Format.PARQUET,
    models: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Run only these, as in stca or stca,lwr_kpz.", show_default="all five"),
    ] = None,
    trajectories: Annotated[
        bool, typer.Option("--trajectories", help="Also write the path of every vehicle in the first run.")
    ] = False,
) -> None:
    """Run the automaton and the LWR models on your own road."""
    from stca_lwr.api.loading import load_scenario

    scenario = load_scenario(road, threads)

    from stca_lwr.api.comparison import compare
    from stca_lwr.command.console import progress_bars, say, warn
    from stca_lwr.command.export import save
    from stca_lwr.command.folders import has_trajectories, run_folder
    from stca_lwr.command.terminal import print_comparison, print_notes
    from stca_lwr.ensembles.trajectories import road_trajectories
    from stca_lwr.lwr.models import chosen_models

    names, trajectories = chosen_models(models, "--models"), trajectories or has_trajectories(out)
    with run_folder(out, road, table_format, trajectories) as copies, progress_bars() as progress:
        result = compare(scenario, runs, seed, threads, progress=progress, models=names)
        progress("Writing the report", 0, 1)
        paths = road_trajectories(scenario, seed) if trajectories else None
        kept = save(result, out, copies, paths.trajectories if paths else None)
    print_comparison(result)
    warn(paths.warnings if paths else ())
    print_notes(scenario)
    warn(kept)
    say(f"Report: {out / 'report.html'}")


@app.command()
def sweep(
    roads: Annotated[list[Path], typer.Argument(metavar="ROAD.yaml...", help="One road file or several.")],
    out: Out,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=V1,V2",
            help="A key and its values, as in demand_factor=1,1.1 or incidents.Works.from=20:00,21:00,...,04:00. "
            "Several give every combination.",
        ),
    ] = None,
    runs: Annotated[int, _whole(1, limits.MAX_RUNS, "N", "Runs of the automaton on each variant.")] = limits.SWEEP_RUNS,
    seed: Seed = 1,
    threads: Threads = None,
    table_format: TableFormat = Format.PARQUET,
    models: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Run these, as in lwr_kpz or stca,lwr_kpz.", show_default="stca"),
    ] = None,
    trajectories: Annotated[
        bool, typer.Option("--trajectories", help="Also write every vehicle's path in each variant's first run.")
    ] = False,
) -> None:
    """Say which variant of a road has the least delay. The first is the reference. If interrupted, it carries on."""
    from stca_lwr.sweeping.variants import plan_variants, split_option

    variants = plan_variants(roads, split_option(vary or ()))

    from stca_lwr.command.sweep import run_sweep
    from stca_lwr.lwr.models import AUTOMATON, chosen_models

    names = chosen_models(models or AUTOMATON, "--models")
    run_sweep(
        variants,
        out,
        models=names,
        runs=runs,
        seed=seed,
        threads=threads,
        table_format=table_format,
        trajectories=trajectories,
    )


@app.command()
def fit(
    road: Annotated[Path, typer.Argument(metavar="ROAD.yaml", help="A road file whose detectors hold observations.")],
    out: Out,
    check: Annotated[
        Path | None, typer.Option(metavar="OTHER.yaml", help="Another day or stretch, which the fit does not see.")
    ] = None,
    hold: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Keep the road file's cell_length, time_step, v_max, slowdown or slowdown_at_rest. May be repeated.",
        ),
    ] = None,
    by_segment: Annotated[
        bool, typer.Option("--by-segment", help="Give each segment its own limit and slowdown.")
    ] = False,
    bounds: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=LOW,HIGH",
            help="Bound a lane's capacity (veh/h), jam_density (veh/km) or wave_speed (km/h) anew. May be repeated.",
        ),
    ] = None,
    runs: Annotated[int, _whole(1, limits.MAX_RUNS, "N", "Runs of the fitted automaton on each road.")] = 200,
    seed: Seed = 1,
    threads: Threads = None,
    table_format: TableFormat = Format.PARQUET,
) -> None:
    """Fit the automaton to a road's detectors, and show how well it predicts."""
    from stca_lwr.api.loading import load_scenario

    scenario, unseen = load_scenario(road, threads), load_scenario(check, threads) if check else None

    from stca_lwr.command.console import say, stage_progress, warn
    from stca_lwr.command.export import save_fit
    from stca_lwr.command.folders import fit_folder
    from stca_lwr.command.terminal import print_fit
    from stca_lwr.fitting.bounds import checked_bounds, parsed_bounds
    from stca_lwr.fitting.fit import fit, refuse_unfit
    from stca_lwr.fitting.parameters import held_names
    from stca_lwr.reports.fit.page import fit_warnings, input_warnings

    held, given = held_names(hold or ()), checked_bounds(parsed_bounds(bounds or ()))
    warn(input_warnings(scenario, unseen))
    refuse_unfit(scenario, unseen, held)
    with fit_folder(out, road, check, table_format) as copies, stage_progress("Fitting", "trials") as progress:
        result = fit(
            scenario,
            unseen,
            hold=held,
            by_segment=by_segment,
            bounds=given,
            runs=runs,
            seed=seed,
            threads=threads,
            progress=progress,
        )
        progress("Writing the reports", 0, 1)
        kept = save_fit(result, scenario, unseen, out, copies)
    print_fit(result)
    warn([*fit_warnings(result, scenario, unseen), *kept])
    say(f"Fitted road: {out / 'road.yaml'}")
    say(f"Report: {out / 'report.html'}")


@app.command()
def check(road: Road, threads: Threads = None) -> None:
    """Print a road and its demand as they were understood, and what each bottleneck discharges."""
    from stca_lwr.api.loading import load_scenario
    from stca_lwr.command.console import progress_bars, warn
    from stca_lwr.command.terminal import print_discharges, print_notes, print_road
    from stca_lwr.diagrams.bottlenecks import bottlenecks

    scenario = load_scenario(road, threads)
    print_road(scenario)
    if bottlenecks(scenario):  # a road with none is checked without numba
        from stca_lwr.engine.workers import available_threads
        from stca_lwr.ensembles.discharges import bottlenecks_frame, measure_bottlenecks

        threads = threads or available_threads()
        with progress_bars() as progress:
            table = bottlenecks_frame(scenario, measure_bottlenecks(scenario, threads, progress), threads)
        print_discharges(table, scenario)
    warn(scenario.warnings)
    print_notes(scenario)


@app.command()
def diagram(
    v_max: Annotated[int, _whole(1, limits.MAX_SPEED, "N", "The speed limit in cells/step.")] = 5,
    p: Annotated[float, typer.Option(help="The slowdown probability, from 0 to 1.")] = 0.1,
    lanes: Annotated[int, _whole(1, limits.MAX_LANES, "N", "The ring's lanes. Values are per lane.")] = 1,
    rule: Annotated[str, typer.Option(metavar="NAME", help=f"One of {', '.join(RULES)}.")] = STCA,
    p_rest: Annotated[
        float | None, typer.Option(help="The rule's probability for vehicles at rest.", show_default="the rule's own")
    ] = None,
    length: Annotated[int, _whole(1, limits.MAX_LENGTH, "N", "A vehicle's length in cells. It stands for 7.5 m.")] = 1,
    cluster: Annotated[
        int | None,
        _whole(
            1, limits.MAX_CLUSTER, "N", "Derive it for a cluster of 1, 2 or 3 vehicles.", show_default="one gap for all"
        ),
    ] = None,
    threads: Threads = None,
) -> None:
    """Print the derived fundamental diagram beside the measured one."""
    from stca_lwr.road.driving import Driving
    from stca_lwr.road.vehicles import Fleet

    p_rest = None if p_rest is None else limits.fraction("--p-rest", p_rest)
    driving = Driving.of(v_max, limits.fraction("--p", p), lanes, rule, p_rest, Fleet.of(length))

    from stca_lwr.calibration.rings import cached_calibration
    from stca_lwr.command.console import progress_bars
    from stca_lwr.command.terminal import print_diagram
    from stca_lwr.diagrams.cluster import cluster_diagram
    from stca_lwr.diagrams.derived import stationary_diagram
    from stca_lwr.engine.workers import available_threads

    with progress_bars() as progress:
        progress("Deriving the diagram", 0, 1)
        derived = cluster_diagram(driving, cluster, threads) if cluster else stationary_diagram(driving)
        progress("Measuring the diagram", 0, 1)
        calibration = cached_calibration(driving, threads or available_threads())
    print_diagram(derived, calibration)


@app.command()
def example() -> None:
    """Print a commented road file to start from."""
    print((PROJECT / "config" / "roads" / "example.yaml").read_text(encoding="utf-8"), end="")


@app.command()
def reproduce(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The results go into DIR/results.")],
    cores: Annotated[int, _whole(1, limits.MAX_THREADS, "N", "Results do not depend on it.")] = 8,
    quick: Annotated[bool, typer.Option("--quick", help="Use fewer runs and shorter rings.")] = False,
    config: Annotated[
        list[Path] | None,
        typer.Option(
            "--config", "--configfile", metavar="FILE", help="Changes to the config, such as `sweeps`. May be repeated."
        ),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", "-n", help="Check the config and list the jobs.")] = False,
    profile: Annotated[
        str | None, typer.Option(metavar="NAME", help="slurm, or the folder of a Snakemake profile of your own.")
    ] = None,
) -> None:
    """Build the paper's tables, figures and report, and what a config adds. If interrupted, it carries on."""
    from stca_lwr.command.build import build

    files = [*[PROJECT / "config" / "quick.yaml"] * quick, *(config or ())]
    raise typer.Exit(build(folder, cores, files, dry_run, profile))


@app.command()
def verify(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="The folder that holds results/.")] = Path(),
) -> None:
    """Check DIR/results against this release's checksums. Exit with 1 unless all tables match."""
    from stca_lwr.command.console import say
    from stca_lwr.pipeline.checksums import check_results

    matches, lines = check_results(folder / "results")
    for line in lines:
        say(line)
    raise typer.Exit(0 if matches else 1)


def _stand_in(error: Any) -> tuple[str, int]:
    """Write a character that a terminal or a pipe lacks, as one on Windows lacks the minus sign."""
    return {"−": "-", "–": "-"}.get(error.object[error.start], "?"), error.start + 1


def main() -> None:
    """Run the command. Input that the user must mend exits with 2, and a failure to write with 1."""
    codecs.register_error("stand_in", _stand_in)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="stand_in")
    gc.set_threshold(100_000)  # importing and compiling make many objects and little garbage
    try:
        app()
    except (InputError, OutputError) as error:
        from stca_lwr.text import printable

        print(f"Error: {printable(error)}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        gc.freeze()  # spares a last search for garbage
