import pytest

from stca_lwr.paper.claims.ledger import judge_claims
from stca_lwr.paper.claims.verdicts import above, verdict
from stca_lwr.paper.settings import Units
from stca_lwr.paper.stages.derivation import derive_diagrams

from builds import tables_in

CASE_CLAIMS = {
    "exact_without_noise", "queue_exaggerated", "dissolves_sooner", "mismatch_grows",
    "noise_prolongs_jams", "capacity_remedies", "fan_is_higher_order",
}  # fmt: skip


@pytest.fixture
def tables(quick):
    tables = tables_in(quick.results)
    # The quick config has too few runs to decide two claims.
    tables["noise"]["runs"] = 32
    tables["fan"]["se"] = 10.0
    return tables


def verdicts(tables, papers_case=True):
    return judge_claims(papers_case, **tables)["claims"].set_index("id").verdict


# The claim, its verdict on the real tables, an edit (table, rows, assignment), and the verdict after it.
OTHER_DATA = [
    ("constraints", "confirmed", "envelope", "p > 0.5", "deviation = 0.001", "partly"),
    ("table1", "partly", "table1", "p > 0", "printed = rounded", "confirmed"),
    ("table1", "partly", "table1", "quantity == 'v_ff'", "printed = printed + 0.01", "contradicted"),
    ("exact_without_noise", "confirmed", "exact_counts", "p == 0", "stca_apart = 3.0", "contradicted"),
    ("overestimates_capacity", "confirmed", "capacity_sweep", "p > 0", "q_cap = q_derived + 0.1", "contradicted"),
    ("overestimates_capacity", "confirmed", "capacity_sweep", "p > 0", "q_cap_se = 1.0", "inconclusive"),
    ("outer_envelope", "contradicted", "ring_flows", "density > 0.5", "flow = -0.01", "confirmed"),
    ("capacities", "partly", "capacities", "v_max == 5 and p == 0.5", "q_cap = 0.338", "confirmed"),
    ("capacities", "partly", "capacities", "p > 0", "q_cap = q_cap + 0.1", "contradicted"),
    ("noise_lowers_critical_density", "partly", "capacities", "p == 0.5", "k_crit_high = k_crit / 2", "confirmed"),
    ("waves_slow_with_noise", "confirmed", "ring_flows", "p > 0", "flow = (1 + p) * (1 - density)", "contradicted"),
    ("queue_exaggerated", "partly", "scores", "model == 'lwr_derived'", "value = 5000.0", "confirmed"),
    ("queue_exaggerated", "partly", "scores", "model == 'lwr_derived'", "value = 100.0", "contradicted"),
    ("dissolves_sooner", "confirmed", "clearing", "model == 'stca'", "value = 1000.0", "contradicted"),
    ("mismatch_grows", "confirmed", "errors", "p >= 0", "density_error = 1 - p", "contradicted"),
    ("noise_prolongs_jams", "confirmed", "noise", "kind == 'flux'", "value = -value", "partly"),
    ("capacity_remedies", "partly", "errors", "model == 'lwr_capacity'", "density_error = 0.05", "confirmed"),
    ("fan_is_higher_order", "contradicted", "fan", "model == 'lwr_curve'", "rise_time_s = 80.0", "confirmed"),
]


@pytest.mark.parametrize(("claim", "before", "table", "rows", "assignment", "after"), OTHER_DATA)
def test_other_data_would_change_the_verdict(tables, claim, before, table, rows, assignment, after):
    assert verdicts(tables)[claim] == before
    tables[table].update(tables[table].query(rows).eval(assignment))
    assert verdicts(tables)[claim] == after


def test_every_claim_has_such_a_test(tables):
    assert sorted(verdicts(tables).index) == sorted({claim for claim, *_ in OTHER_DATA})


def test_too_few_runs_or_another_case_leave_the_case_claims_open(tables):
    assert set(verdicts(tables, papers_case=False).loc[lambda v: v == "inconclusive"].index) == CASE_CLAIMS
    for name in "errors", "clearing", "noise":
        tables[name]["runs"] = 29
    assert set(verdicts(tables).loc[lambda v: v == "inconclusive"].index) == CASE_CLAIMS


def test_a_value_within_three_standard_errors_of_a_limit_decides_nothing():
    assert [above(value, 1, 10) for value in (6.9, 7.1, 12.9, 13.1, float("nan"))] == [False, None, None, True, None]
    assert [verdict(checks) for checks in ([], [True, None], [True, None, False])] == ["inconclusive"] * 2 + ["partly"]


def test_24_entries_of_table_1_agree_and_rounding_explains_the_rest():
    table = derive_diagrams([1, 5], [0.1, 0.5], Units(cell_length_m=7.5, time_step_s=1))["table1"]
    slips = table[table.rounded != table.printed]
    assert len(table) == 32
    assert sorted(slips.printed) == [0.77, 0.83, 121.20, 121.20, 900.05, 1620.08, 2699.73, 2939.71]
    assert sorted(slips.value) == pytest.approx([0.75, 4.9 / 6, 121.2121, 121.2121, 900, 1620, 2700, 2940], rel=1e-6)
    assert slips.from_rounded.equals(slips.printed)


def test_table_1_is_not_compared_in_other_units():
    table = derive_diagrams([5], [0.1], Units(cell_length_m=6, time_step_s=1))["table1"]
    assert table.printed.notna().equals(table.units == "lattice")
