# The checked config, the folder's lock, and what the rules have in common.

import json
import math
import os
import sys
import time
from pathlib import Path

from pydantic_core import to_jsonable_python

from stca_lwr.errors import InputError, OutputError
from stca_lwr.paper import cost
from stca_lwr.paper.catalogue import EVIDENCE, FIGURES, TABLES, figure_groups
from stca_lwr.paper.configuration import check_config, road_folders
from stca_lwr.paper.printed import is_the_papers_case
from stca_lwr.pipeline.guard import become_master, claim_folder
from stca_lwr.pipeline.job import errors_since
from stca_lwr.pipeline.provenance import software, versions
from stca_lwr.scenario.road_file import load_scenario, referenced_files
from stca_lwr.sources import PROJECT, source_files

try:
    settings = check_config(config, workflow.configfiles)
    if workflow.is_main_process and not workflow.dryrun:
        lock = claim_folder(Path("results"), "work", "figures", "roads")
except (InputError, OutputError) as error:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(2)
become_master()
STARTED = time.time()

IN_CONDA = any(str(method) == "conda" for method in workflow.deployment_settings.deployment_method)
# Snakemake cannot build this environment itself, as it installs the checkout, so jobs find it by its name.
ENVIRONMENT = "stca-lwr" if IN_CONDA else str(Path(PROJECT, "environment.yml"))
# Python's path stays out of the command, where a change in its spelling would rerun every job.
os.environ.update(STCA_LWR_PYTHON="python" if IN_CONDA else sys.executable)
STAGE = '"$STCA_LWR_PYTHON" -P -m stca_lwr.pipeline.job {params.call:q} {params.job:q} {log:q}'

PARTS = range(settings.jobs)
SHOWN = sorted(settings.slowdowns)
SIMULATED = settings.all_slowdowns
SPEEDS = settings.case.speed_limits
ROADS = road_folders(settings.roads)
TEMPLATES = sorted(path for path in Path(PROJECT, "report").rglob("*") if path.suffix in (".jinja", ".css"))


wildcard_constraints:
    v_max=r"\d+",
    p=r"[\d.e-]+",
    scale=r"\d+",
    part=r"\d+",
    road=r"[\w-]+",


# Snakemake's account of a failed job is long, so say again what the user can mend.
onerror:
    for line in errors_since(Path("results/logs"), STARTED):
        print(line, file=sys.stderr)


def code(*modules):
    """The source files that a job runs, so that an edit to any of them reruns it."""
    names = [f"stca_lwr.{module}" for module in (*modules, "pipeline.job")]
    return sorted({file for name in names for file in source_files(name)})


def call(function, record=None, uses=(), **values):
    """Describe the call of a stage's function. A change in it, or in a library that it uses, reruns the job.

    A value may be a function of the wildcards. The tables' metadata hold the values, or else `record`.
    """
    libraries = {name: versions()[name] for name in ("numba", "numpy", "pandas", "pyarrow", *uses)}

    def describe(wildcards):
        given = {key: value(wildcards) if callable(value) else value for key, value in values.items()}
        whole = {
            "function": f"stca_lwr.{function}",
            "values": given,
            "record": record,
            "libraries": libraries,
        }
        return json.dumps(whole, default=to_jsonable_python)

    return describe


def job(wildcards, input, output, threads):
    """Describe a job's files. The inputs `code` and `also` only make it rerun."""
    inputs = {name: paths for name, paths in input.items() if name not in ("code", "also")}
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


def outputs_of(rule, **wildcards):
    """Each output of a rule, for all combinations of its wildcards."""
    return {name: expand(pattern, **wildcards) for name, pattern in rule.output.items()}


def long_rings(slowdowns):
    """The tables that calibrate the road's segments at the given values of p."""
    rings = {"v_max": SPEEDS, "p": slowdowns}
    return {
        "peaks": expand(rules.find_capacity.output.peak, **rings),
        "points": [
            *expand(rules.find_capacity.output.points, **rings),
            *expand(rules.sweep_ring.output.points, part=PARTS, **rings),
        ],
    }


def calibration(wildcards):
    """The tables that calibrate the road at a job's p."""
    return long_rings([wildcards.p])


def minutes(estimate=lambda wildcards: 0):
    """A time limit from estimated core-seconds: four times as long, and ten minutes to start and compile."""
    return lambda wildcards, threads: 10 + math.ceil(4 * estimate(wildcards) / threads / 60)


def megabytes(per_cell=0, cells=0):
    """A memory limit: the libraries and tables, and some bytes for each cell on each thread."""
    return lambda wildcards, threads: 1000 + math.ceil(per_cell * cells * threads / 1e6)
