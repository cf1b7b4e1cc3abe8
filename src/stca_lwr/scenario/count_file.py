"""Turning a file of traffic counts into demand."""

from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate, pairwise
from pathlib import Path

from stca_lwr.errors import InputError
from stca_lwr.limits import MAX_FLOW
from stca_lwr.scenario.columns import Column, Layout, data_rows, find_layout
from stca_lwr.scenario.messages import figure, located, quoted, span
from stca_lwr.scenario.model import Lattice
from stca_lwr.scenario.numerals import is_ambiguous
from stca_lwr.scenario.schema import CountFileKeys
from stca_lwr.scenario.table_file import Row, read_table
from stca_lwr.scenario.timeline import Timeline, read_timelines, time_unit
from stca_lwr.scenario.timestamps import DAY
from stca_lwr.scenario.units import flow_unit_in

GAP = 1.5  # intervals between two rows, from which on a row is missing
JITTER = 0.02  # the part of an interval by which a logger's clock may be early or late


@dataclass(frozen=True)
class Counts:
    """`vehicles[i]` have been counted `seconds[i]` after the start, which is at `clock_start_s` if known."""

    seconds: tuple[float, ...]
    vehicles: tuple[float, ...]
    clock_start_s: float | None


@dataclass(frozen=True)
class _Source:
    """What is known of a count file before its dates are settled."""

    rows: list[Row]
    layout: Layout
    periods: list[float | None]
    keys: CountFileKeys
    lattice: Lattice
    duration_s: float | None


def read_counts(
    path: Path, keys: CountFileKeys, lattice: Lattice, duration_s: float | None, notes: list[str]
) -> Counts:
    """The counts within the window of `keys`, up to `duration_s`. What was inferred goes into `notes`."""
    with located(path):
        table = read_table(path, keys.sheet, notes)
        layout = find_layout(table, keys)
        periods = _periods(layout.flow, keys, lattice)
        source = _Source(data_rows(table, layout, notes), layout, periods, keys, lattice, duration_s)
        times = " and ".join(quoted(column.name) for column in (layout.date, layout.time) if column)
        notes.append(
            f"Demand is read from {quoted(path.name)}: times from {times}, and counts from "
            f"{quoted(layout.flow.name)} as vehicles per {span(periods[0]) if periods[0] else 'row'}."
        )
        return _settle_dates(source, read_timelines(source.rows, layout, keys.dates, lattice), notes)


def _periods(flow: Column, keys: CountFileKeys, lattice: Lattice) -> list[float | None]:
    """The seconds that a count is for, by the `unit` key and by the header; None for a row's own interval."""
    units = [unit for unit in (keys.unit, flow_unit_in(flow.name)) if unit]
    if not units:
        raise InputError(
            f"the unit of column {quoted(flow.name)} is unknown. Add `unit: veh/interval` to `demand` "
            "if it holds the vehicles counted in each row, or a rate such as `unit: veh/h`."
        )
    return [unit.period.seconds(lattice) if unit.period else None for unit in units]


def _settle_dates(source: _Source, timelines: list[Timeline], notes: list[str]) -> Counts:
    """Accept the counts if all the readings of the dates that make sense give the same demand."""
    results: dict[Counts, list[str]] = {}
    faults, orders = [], []
    for timeline in sorted(timelines, key=lambda line: max(line.times, default=0) - min(line.times, default=0)):
        said: list[str] = []
        try:
            results.setdefault(_counts(source, timeline, said), said)
            orders.append(timeline.order)
        except InputError as fault:
            faults.append(fault)
    if not results:
        raise faults[0]
    if len(results) > 1:
        dates = (source.layout.date or source.layout.time).index
        row = next((r for r in source.rows if r.cell(dates) != source.rows[0].cell(dates)), source.rows[0])
        raise InputError(
            f"line {row.line}: day and month in {quoted(row.cell(dates))} are ambiguous, and swapping them "
            "changes the demand. Add `dates: day-first` or `dates: month-first` to `demand`."
        )
    if orders[0] and not source.keys.dates:
        reason = "gives the same demand" if len(orders) > 1 else "does not fit"
        notes.append(f"Dates were read {orders[0]}; the other order {reason}.")
    [(counts, said)] = results.items()
    notes += said
    return counts


def _counts(source: _Source, timeline: Timeline, notes: list[str]) -> Counts:
    _check_bare_times(source, timeline, notes)
    if len({period or timeline.interval for period in source.periods}) > 1:
        raise InputError(
            f"`unit` says vehicles per {span(source.periods[0] or timeline.interval)}, but the column is "
            f"named {quoted(source.layout.flow.name)}. Remove `unit` from `demand`, or correct the header."
        )
    begin, end = timeline.window(source.keys.start, source.keys.until, source.lattice)
    if source.duration_s is not None and begin + source.duration_s < end:
        notes.append(f"The counts go on to {timeline.describe(end)}, but `duration` ends the run earlier.")
        end = begin + source.duration_s

    rows_at: dict[float, list[Row]] = {}
    for row, time in zip(source.rows, timeline.times, strict=True):
        rows_at.setdefault(time, []).append(row)
    seconds, vehicles, used, uneven = [0.0], [Decimal(0)], [], False
    for start, stop in pairwise([*timeline.starts, timeline.starts[-1] + timeline.interval]):
        if stop - start >= GAP * timeline.interval:
            if start + timeline.interval < end and stop > begin:
                raise _gap(timeline, start, stop, rows_at[start][0], rows_at[stop][0])
            stop = start + timeline.interval
        if (overlap := min(stop, end) - max(start, begin)) > 0:
            count = _vehicles(source, rows_at[start], stop - start)
            seconds.append(min(stop, end) - begin)
            vehicles.append(Decimal(count * (overlap / (stop - start))))
            used.append(rows_at[start])
            uneven |= abs(stop - start - timeline.interval) > JITTER * timeline.interval

    # Summed in decimal and rounded, so that thirds of a vehicle add up to whole ones.
    totals = tuple(round(float(total), 9) for total in accumulate(vehicles))
    share = "" if source.keys.share == 1 else f", at a share of {figure(100 * source.keys.share)}%"
    notes.append(
        f"{len(used):,} rows, {'mostly ' * uneven}{span(timeline.interval)} apart, give {figure(totals[-1])} "
        f"vehicles from {timeline.describe(begin)} to {timeline.describe(end)}{share}."
    )
    notes += _remarks(source, used)
    clock_start_s = None if timeline.kind == "elapsed" else float(begin + timeline.shift(begin)) % DAY
    return Counts(tuple(seconds), totals, clock_start_s)


def _check_bare_times(source: _Source, timeline: Timeline, notes: list[str]) -> None:
    """Take times with no unit as seconds, unless the rest of the file speaks against it."""
    column, interval, period = source.layout.time, timeline.interval, source.periods[0]
    if column.kind != "number" or time_unit(column, source.lattice):
        return
    if not source.rows[0].cell(column.index)[-1].isdigit():
        return
    # No detector reports hourly or five-minute flows every few seconds: such times are minutes or hours.
    too_close = interval < (0.5 if period is not None and period < 60 else 20)
    if too_close or (timeline.kind == "elapsed" and timeline.starts[0] > 1e10):  # milliseconds since 1970
        raise InputError(
            f"the times in column {quoted(column.name)} have no unit, and are {interval:g} apart, which is "
            "unlikely to be seconds. Put the unit in the header, as in `time (min)`, or write clock times."
        )
    notes.append(f"The times in {quoted(column.name)} have no unit, and were read as seconds.")


def _vehicles(source: _Source, rows: list[Row], seconds: float) -> float:
    """The vehicles of this lane in the interval, `seconds` long, that begins at the time of `rows`."""
    flow, period = source.layout.flow, source.periods[0]
    count = flow.number(rows[0])
    for row in rows[1:]:
        if flow.number(row) != count:
            raise InputError(
                f"lines {rows[0].line} and {row.line} give conflicting counts, {figure(count)} and "
                f"{figure(flow.number(row))}, for {quoted(row.cell(source.layout.time.index))}. "
                "Keep one row for each time, from one lane and one detector."
            )
    if period is not None and abs(seconds - period) > JITTER * period:
        count = count * seconds / period
    count *= source.keys.share
    if count / seconds * source.lattice.time_step_s > MAX_FLOW:
        raise InputError(
            f"line {rows[0].line}: {quoted(rows[0].cell(flow.index))} is over the limit of "
            f"{MAX_FLOW:g} veh/step. Check the count and its unit."
        )
    return count


def _gap(timeline: Timeline, start: float, stop: float, before: Row, after: Row) -> InputError:
    return InputError(
        f"lines {before.line} and {after.line}: there is a gap from {timeline.describe(start)} to "
        f"{timeline.describe(stop)}, where other rows are {span(timeline.interval)} apart. "
        "Add the missing rows, or leave the gap out with `from` and `until` in `demand`."
    )


def _remarks(source: _Source, used: list[list[Row]]) -> list[str]:
    flow, remarks = source.layout.flow, []
    if any(earlier[0].line > later[0].line for earlier, later in pairwise(used)):
        remarks.append("The rows were sorted by time.")
    if repeats := sum(len(rows) - 1 for rows in used):
        remarks.append(f"Repeated rows were counted once ({repeats:,} dropped).")
    cells = (rows[0].cell(flow.index) for rows in used)
    if not source.keys.decimal and (example := next(filter(is_ambiguous, cells), None)):
        remarks.append(f"Counts such as {quoted(example)} were read with a decimal {flow.mark}.")
    return remarks
