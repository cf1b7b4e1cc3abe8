"""Giving the article's templates their tables and pictures."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd
from PIL import Image

from stca_lwr.analysis.calibration import CONFIRMATIONS, MODELS
from stca_lwr.analysis.ensemble import BAND_RUNS, GROUPS
from stca_lwr.files import write_text
from stca_lwr.paper import printed
from stca_lwr.paper.article.panel import comparison_panel
from stca_lwr.paper.case import READINGS
from stca_lwr.paper.catalogue import FIGURES, TABLES
from stca_lwr.paper.claims.verdicts import FEWEST_RUNS, Z, row, rows
from stca_lwr.paper.settings import Settings
from stca_lwr.paper.stages.error_sources import FRONT_SHARE, RISE
from stca_lwr.pipeline.provenance import read_provenance
from stca_lwr.reporting.html import embedded, render


def article(provenance: dict[str, Any], figures: list[Path], tables: dict[str, pd.DataFrame]) -> str:
    """Return the page. Templates look a number up as `row(table, label=...).column`."""
    settings = Settings.model_validate(provenance["config"])
    with ThreadPoolExecutor(2) as pool:
        pictures = dict(pool.map(lambda path: (path.stem, embedded(Image.open(path))), figures))
    return render(
        "article.html.jinja",
        **tables,
        row=row,
        rows=rows,
        settings=settings,
        case=settings.case,
        lattice=settings.lattice.lattice,
        slowdowns=sorted(settings.slowdowns),
        papers_case=printed.is_the_papers_case(settings),
        printed_capacities=printed.CAPACITIES,
        program=provenance,
        pictures=pictures,
        panel=comparison_panel(tables["ensemble_fields"]),
        catalogue={"figures": FIGURES, "tables": TABLES},
        models=MODELS,
        readings=READINGS,
        method={
            "z": Z,
            "fewest_runs": FEWEST_RUNS,
            "groups": GROUPS,
            "band_runs": BAND_RUNS,
            "confirmations": CONFIRMATIONS,
            "front_share": FRONT_SHARE,
            "rise": RISE,
        },
    )


def write_report(provenance: Path, figures: list[Path], outputs: dict[str, Path], **tables: pd.DataFrame) -> None:
    """The workflow's job."""
    write_text(outputs["report"], article(read_provenance(provenance), figures, tables))
