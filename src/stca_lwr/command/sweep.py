"""What `stca-lwr sweep` does and prints."""

import contextlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from stca_lwr.api.comparison import Progress
from stca_lwr.charts.numbers import Units
from stca_lwr.command.console import print_table, say, stage_progress, warn, without_backticks
from stca_lwr.command.export import save_sweep
from stca_lwr.command.folders import WORK, sweep_folder
from stca_lwr.reports.sweep.answer import option_table, options, sweep_answer
from stca_lwr.reports.sweep.page import sweep_title
from stca_lwr.sweeping.outcomes import SUFFIX
from stca_lwr.sweeping.sweep import EARLIER, FINISHED, Sweep, check_variants, compared, run_unfinished
from stca_lwr.sweeping.variants import Variant
from stca_lwr.text import printable

MOST_ROWS = 30


def run_sweep(
    variants: list[Variant],
    out: Path,
    *,
    models: tuple[str, ...],
    runs: int,
    seed: int,
    threads: int | None,
    table_format: str,
    trajectories: bool,
) -> None:
    """Run a sweep into a folder, and print its answer."""
    with _progress() as progress:
        checked = check_variants(variants, models, runs, seed, threads, progress)
        with sweep_folder(out, [own.document for own in variants], table_format, trajectories) as outputs:
            paths = run_unfinished(checked, out / WORK, progress)
            progress("Writing the report", 0, 1)
            result = compared(checked, paths)
            warnings = save_sweep(result, checked, out, outputs)
            for outdated in set((out / WORK).glob(f"*{SUFFIX}")) - set(paths):
                outdated.unlink()
    print_sweep(result)
    warn(warnings)
    say(f"Report: {out / 'report.html'}")


@contextlib.contextmanager
def _progress() -> Iterator[Progress]:
    """Show the progress, and say on Ctrl-C that nothing finished is lost."""
    try:
        with stage_progress(FINISHED, "variants") as show:

            def report(stage: str, done: int, total: int) -> None:
                if stage == EARLIER:
                    say(f"{done:,} of {total:,} variants were finished earlier, and are not run again.", error=True)
                else:
                    show(stage, done, total)

            yield report
    except KeyboardInterrupt:
        say("Interrupted. The same command carries on from the finished variants.", error=True)
        sys.exit(130)


def print_sweep(result: Sweep) -> None:
    """Print the answer, then the variants from the best on, then the warnings."""
    runs = f"{result.runs:,} run{'s' * (result.runs > 1)} each, seed {result.seed}"
    say(f"{sweep_title(result)}, {runs if result.lead == 'stca' else 'no run of the automaton'}")
    for paragraph in sweep_answer(result):
        say(without_backticks(" ".join(paragraph)))
    ranked = options(result)
    shown = [own for own in ranked if own.row.rank <= MOST_ROWS or own.row.variant == 0]
    header, rows = option_table(shown, Units.of(result.maps[0][0]))
    say("")
    keys = len(shown[0].choices)
    lines = [*(re.split(r"(?<=\.)", key) for key in header[:keys]), *(name.split("\n") for name in header[keys:])]
    cells = [list(map(printable, row)) for row in rows]
    print_table(["\n".join(map(printable, own)) for own in lines], cells, wrap=False)
    if len(shown) < len(ranked):
        say(f"The report has the other {len(ranked) - len(shown):,}.")
    warn(result.warnings)
