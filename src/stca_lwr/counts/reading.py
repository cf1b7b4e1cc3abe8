"""Reading a count file: load, infer, parse, check, window. docs/count-files.md describes the forms that are read."""

import warnings
from dataclasses import replace
from pathlib import Path

from stca_lwr.counts.check import flow_cautions, time_cautions
from stca_lwr.counts.format import Format
from stca_lwr.counts.infer.format import Guesses, infer
from stca_lwr.counts.infer.header import find_table
from stca_lwr.counts.load import load
from stca_lwr.counts.parse import parse
from stca_lwr.counts.table import Table
from stca_lwr.counts.totals import Counts
from stca_lwr.counts.window import counted
from stca_lwr.errors import InputError
from stca_lwr.notes import Notes, noted, refused
from stca_lwr.road.demand import CountFileKeys
from stca_lwr.road.run_times import Run
from stca_lwr.units.lattice import Lattice
from stca_lwr.units.quantities import flow_unit_in
from stca_lwr.units.times import DAY


def read_table(path: Path, sheet: str | None, notes: Notes) -> Table:
    """The table in a file, which is the same for all keys but `sheet`."""
    with warnings.catch_warnings(action="ignore"):  # about a workbook's styles and extensions, which are not read
        loaded = load(path, sheet, notes)
        table = loaded if isinstance(loaded, Table) else find_table(loaded, sheet, notes)
    if not table:
        raise refused("no_table")
    return table


def table_counts(table: Table, name: str, keys: CountFileKeys, lattice: Lattice, run: Run, notes: Notes) -> Counts:
    """The counts within the window of `keys`, cut to the `run`. What was inferred goes into `notes`."""
    guessed: Guesses = {}
    try:
        form = infer(table, name, keys, lattice, guessed, notes)
        counts = _agreed(form, run, notes)
    except InputError as error:  # a guess or a doubt may be its true cause
        doubts = [note for note in notes if note.code == "offsets_unused"]
        raise refused("with_guesses", error=error, doubts=doubts, guessed=guessed) from None
    if counts.speeds_km_h and counts.vehicles[-1] and not any(counts.speeds_km_h):
        notes.append(noted("speeds_empty"))
    return replace(counts, in_steps=_is_in_steps(form))


def _agreed(form: Format, run: Run, notes: Notes) -> Counts:
    """Accept the counts if all the readings of the dates that make sense give the same demand."""
    results, faults, spans = [], [], []
    for axis in form.axes:
        try:
            rows, said = parse(form, axis), Notes()
            spans.append(rows.written.last - rows.written.first)
            # Days that follow each other in one order are months apart in another, which must not be bridged.
            if form.keys.gaps != "interpolate" or spans[-1] <= spans[0] + 20 * DAY:
                counts = counted(rows, run, said)
                results.append((axis, counts, said + time_cautions(rows) + flow_cautions(rows, counts, run.lanes)))
        except InputError as fault:
            faults.append(fault)
    if not results:
        raise faults[0]
    (axis, counts, said), *others = results
    if any(own != counts for _, own, _ in others):
        dates, orders = form.times.dates.column, [own.order for own, _, _ in results]
        raise refused("ambiguous_dates", column=dates, row=(dates.codes > 0).argmax(), orders=orders)
    notes += said
    if axis.order_matters and not form.keys.dates:
        notes.append(noted("date_order", order=axis.order, both_fit=bool(others)))
    return counts


def _is_in_steps(form: Format) -> bool:
    """Whether the file's own header or cells give a time or a flow in steps."""
    periods = [unit.period for column in form.counts if (unit := flow_unit_in(column.name))]
    periods += [] if form.keys.time_unit else [part.unit for part in form.times.clock]
    cells = form.times.main.column.sample
    return any(period and period.on_lattice for period in periods) or any("step" in cell.lower() for cell in cells)
