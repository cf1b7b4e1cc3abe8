# The names and functions that the rules have in common.

import functools
import json
import math
from importlib import metadata
from pathlib import Path

from pydantic_core import to_jsonable_python

from stca_lwr import __version__
from stca_lwr.command.folders import FIT_TABLES, ROAD_TABLES, SLIDE, SWEEP_TABLES
from stca_lwr.api.loading import load_scenario
from stca_lwr.notes import WORDING
from stca_lwr.paper import cost
from stca_lwr.paper.catalogue import EVIDENCE, FIGURES, SHOWN_FIGURES, TABLES, figure_groups
from stca_lwr.paper.config_check import fit_folders, road_folders, sweep_folders
from stca_lwr.paper.printed import is_the_papers_case
from stca_lwr.pipeline.provenance import software, study_keys
from stca_lwr.roadfile.reading import referenced_files
from stca_lwr.storage.cache import fingerprint
from stca_lwr.storage.cache import PROJECT, source_files
from stca_lwr.sweeping.variants import plan_variants

STUDY = study_keys(settings.model_dump(mode="json"))
PARTS = range(settings.jobs)
SHOWN = sorted(settings.slowdowns)
SIMULATED = settings.all_slowdowns
SPEEDS = settings.case.speed_limits
RULE_ENTRIES = range(len(settings.rule_study.rules))
ROADS = road_folders(settings.roads)
FITS = fit_folders(settings.fits)
SWEEPS = sweep_folders(settings.sweeps)
TEMPLATES = sorted(path for path in Path(PROJECT, "report").rglob("*") if path.suffix in (".jinja", ".css", ".yaml"))
ROAD_TEMPLATES = [*TEMPLATES, Path(PROJECT, "report/road/playback.js"), WORDING]
KERNELS = [f"results/work/compiled/lanes{lanes}" for lanes in (1, 2)]
VERSION_MARK = f"results/work/version-{__version__}"


wildcard_constraints:
    v_max=r"\d+",
    p=r"[\d.e-]+",
    scale=r"\d+",
    part=r"\d+",
    entry=r"\d+",
    road=r"[\w-]+",
    sweep=r"[\w-]+",


@functools.cache
def code(*modules):
    """A hash of the source files that a job runs. As inputs, Snakemake would hash them again for each output."""
    return fingerprint({file for name in (*modules, "pipeline.job") for file in source_files(f"stca_lwr.{name}")})


@functools.cache
def version(library):
    """The installed version of a library."""
    return metadata.version(library)


def call(function, record=None, uses=(), imports=(), **values):
    """Describe the call of a stage's function. A change in it, its code or a library that it `uses` reruns the job.

    `imports` are the modules that the function loads by name.
    A value may be a function of the wildcards. The tables' metadata hold the values, or else `record`.
    """
    libraries = {name: version(name) for name in ("numba", "numpy", "pandas", "pyarrow", *uses)}

    def describe(wildcards):
        given = {key: value(wildcards) if callable(value) else value for key, value in values.items()}
        whole = {
            "function": f"stca_lwr.{function}",
            "values": given,
            "record": record,
            "libraries": libraries,
            "code": code(function.rpartition(".")[0], *imports),
        }
        return json.dumps(whole, default=to_jsonable_python)

    return describe


def job(wildcards, input, output, threads):
    """Describe a job's files. The inputs `release` and `also` only make it rerun."""
    inputs = {name: paths for name, paths in input.items() if name not in ("release", "also")}
    files = {"inputs": inputs, "outputs": dict(output.items())}
    return json.dumps({**files, "wildcards": dict(wildcards.items()), "threads": threads})


def keys(*names):
    """Some keys of the config."""
    return settings.model_dump(mode="json", include=set(names))


def tables(*names):
    """Result tables by name."""
    return {name: f"results/{name}.parquet" for name in names}


def figure_files(figures):
    """The PNG and the PDF of each figure."""
    return {f"{name}_{kind}": f"results/figures/{name}.{kind}" for name in figures for kind in ("png", "pdf")}


def figure_inputs(group):
    """The tables that one group of figures is drawn from."""
    names = sorted({table for figure in figure_groups()[group].values() for table in figure.tables})
    return tables(*names) | {"release": VERSION_MARK}


def drawing(group):
    """Describe the call that draws one group of figures."""
    setup = keys("case", "lattice", "ring_picture")
    needed = {"uses": ["matplotlib"], "imports": [f"paper.figures.{group}"]}
    return call("paper.figures.drawing.draw_figures", **needed, group=group, setup=setup)


def outputs_of(rule, **wildcards):
    """Each output of a rule, for all combinations of its wildcards."""
    return {name: expand(pattern, **wildcards) for name, pattern in rule.output.items()}


def long_rings(slowdowns, speeds=SPEEDS):
    """The tables that calibrate the road's segments at the given values of p."""
    return {
        "peaks": expand(rules.find_capacity.output.peak, v_max=speeds, p=slowdowns),
        "points": expand(rules.join_points.output.points, p=slowdowns),
        "fluctuations": expand(rules.measure_fluctuations.output.fluctuations, v_max=speeds, p=slowdowns),
    }


def kind_rings(kinds):
    """The tables that calibrate some kinds of segment."""
    kinds = list(dict.fromkeys(kinds))
    pairs = {"v_max": [kind.v_max for kind in kinds], "p": [kind.p for kind in kinds]}
    outputs = (*rules.calibrate_kind.output.items(), *rules.measure_fluctuations.output.items())
    return {name: expand(pattern, zip, **pairs) for name, pattern in outputs}


def calibration(wildcards):
    """The tables that calibrate the road at a job's p."""
    return long_rings([wildcards.p])


def rule_keys(wildcards):
    """A job's entry among the rules of the rule study."""
    return settings.rule_study.rules[int(wildcards.entry)]


def road_files(folder):
    """The files of a road's folder."""
    files = {name: f"{folder}/{name}.parquet" for name in ROAD_TABLES}
    return files | {"report": f"{folder}/report.html", "slide": f"{folder}/{SLIDE}"}


def fit_files(*parts):
    """The files of a fit's folder, with a road's folder for each of the parts `fit` and `check`."""
    folder = "results/fits/{fit}"
    files = {name: f"{folder}/{name}.parquet" for name in FIT_TABLES}
    files |= {f"{part}_{name}": file for part in parts for name, file in road_files(f"{folder}/{part}").items()}
    return files | {"road": f"{folder}/road.yaml", "report": f"{folder}/report.html"}


def all_fit_files():
    """The files of all the fits that the config lists."""
    parts = {name: ["fit", "check"] if entry.check else ["fit"] for name, entry in FITS.items()}
    return [file.format(fit=name) for name in FITS for file in fit_files(*parts[name]).values()]


def fit_inputs(entry):
    """A fit's road files, and the data that they name."""
    return [file for road in entry.files for file in (road, *referenced_files(road))]


def fit_seconds(entry):
    """The estimated core-seconds of a fit's search and of its comparisons."""
    roads = [load_scenario(road) for road in entry.files]
    return cost.fit(roads[0], entry.by_segment) + sum(cost.user_road(road, settings.runs) for road in roads)


@functools.cache
def variants(sweep):
    """A sweep's variants, each with a name for its outcome that stays as it is when others are added."""
    planned = plan_variants(SWEEPS[sweep].road, SWEEPS[sweep].vary)
    return [(fingerprint([], str(own.road.path), own.changes)[:16], own) for own in planned]


def variant(wildcards):
    """The variant of a job."""
    return dict(variants(wildcards.sweep))[wildcards.variant]


def variant_inputs(*planned):
    """The road files of some variants, and the data that they name."""
    return sorted({file for own in planned for file in (own.road.path, *referenced_files(own.document))})


def users_inputs():
    """The road files of the config's roads, fits and sweeps, and the data that they name."""
    files = [file for road in ROADS.values() for file in (road, *referenced_files(road))]
    files += [file for entry in FITS.values() for file in fit_inputs(entry)]
    return files + variant_inputs(*(own for sweep in SWEEPS for _, own in variants(sweep)))


def variant_seconds(planned, runs):
    """The estimated core-seconds of a variant."""
    return cost.variant(load_scenario(planned.road.path, changes=planned.changes), runs)


def sweep_models(wildcards):
    """The models of a job's sweep, in the tables' order."""
    from stca_lwr.lwr.models import chosen_models

    return chosen_models(SWEEPS[wildcards.sweep].models)


def sweep_files(folder):
    """The files of a sweep's folder."""
    return {name: f"{folder}/{name}.parquet" for name in SWEEP_TABLES} | {"report": f"{folder}/report.html"}


def one_of(names):
    """A wildcard's pattern for just these plain names."""
    return "|".join(names) or "(?!)"


def needs(seconds=lambda wildcards: 0, bytes_per_thread=0, extra_mb=0):
    """A job's limits on a cluster, from its estimated core-seconds and the memory that its work takes.

    It gets four times that time and ten minutes to start and compile, and a gigabyte for libraries and tables.
    """
    return {
        "runtime": lambda wildcards, threads: 10 + math.ceil(4 * seconds(wildcards) / threads / 60),
        "mem_mb": lambda wildcards, threads: 1000 + extra_mb + math.ceil(bytes_per_thread * threads / 1e6),
    }
