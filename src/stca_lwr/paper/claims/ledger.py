"""The ledger: a row for each claim."""

import pandas as pd

from stca_lwr.paper.claims import case_study, diagrams
from stca_lwr.paper.claims.verdicts import Undecidable


def judge_claims(papers_case: bool, **tables: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Judge every claim. Those about the case study are left open unless the case is the paper's."""
    ledger = []
    for claim in (*diagrams.CLAIMS, *case_study.CLAIMS):
        try:
            if claim in case_study.CLAIMS and not papers_case:
                raise Undecidable("The case study of this config is not the paper's.")
            verdict, evidence = claim.judge(tables)
        except Undecidable as reason:
            verdict, evidence = "inconclusive", str(reason)
        ledger.append((claim.id, claim.claim, verdict, evidence, claim.criterion, claim.caveat, claim.anchor))
    columns = ["id", "claim", "verdict", "evidence", "criterion", "caveat", "anchor"]
    return {"claims": pd.DataFrame(ledger, columns=columns)}
