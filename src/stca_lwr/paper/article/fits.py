"""What the article shows of the fits that the config lists, from the tables in their folders."""

from dataclasses import dataclass
from pathlib import Path

from stca_lwr.reporting.accuracy import Errors
from stca_lwr.reporting.charts import Chart, time_axis
from stca_lwr.reporting.clock import Clock
from stca_lwr.reporting.fit_summary import Parameter, errors_by_data, fit_answer, parameter_rows
from stca_lwr.reporting.observed_charts import observed_chart
from stca_lwr.road.zone import Zone
from stca_lwr.storage.parquet import read_table, read_with_metadata


@dataclass(frozen=True)
class ShownFit:
    """A fit by its folder's name. Its `chart` is of the middle detector of the `charted` data, fitted or unseen."""

    folder: str
    name: str
    answer: list[str]
    errors: dict[str, Errors]
    parameters: list[Parameter]
    chart: Chart
    charted: str


def shown_fit(folder: Path) -> ShownFit:
    """Read a fit's folder."""
    validation, metadata = read_with_metadata(folder / "validation.parquet")
    recorded = metadata["parameters"]
    errors, fitted_to = errors_by_data(validation, recorded["trials"], recorded.get("seen", 0)), recorded["quantities"]
    observed = {data: read_with_metadata(folder / data / "observed.parquet") for data in errors}
    roads = {data: own["parameters"]["scenario"] for data, (_, own) in observed.items()}
    names = {data: road["name"] for data, road in roads.items()}
    data = list(errors)[-1]
    measure = min(errors[data].measures, key=lambda own: own.quantity not in fitted_to)
    detectors, road = errors[data].detectors(measure), roads[data]
    zone = Zone(**{name: tuple(values) for name, values in road.get("zone", {}).items()})
    time = time_axis(
        Clock(road["steps"] * road["lattice"]["time_step_s"], road["clock_start_s"], zone, road.get("start_date"))
    )
    return ShownFit(
        folder.name,
        names["fit"],
        fit_answer(errors, names, fitted_to)[0],
        errors,
        parameter_rows(read_table(folder / "parameters.parquet")),
        observed_chart(observed[data][0], errors[data], time, detectors[len(detectors) // 2], measure),
        errors[data].label,
    )
