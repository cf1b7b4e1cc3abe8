# The models against the ensembles, and the paper's claims against the tables.


rule score_models:
    """Score each LWR model against the ensemble, under each reading of the inflow."""
    input:
        unpack(calibration),
        code=code("paper.stages.scores"),
        sums=expand(rules.simulate_ensemble.output.sums, part=PARTS, allow_missing=True),
    output:
        errors="results/work/case/p{p}/scale{scale}/errors.parquet",
        inflows="results/work/case/p{p}/scale{scale}/inflows.parquet",
        head_start="results/work/case/p{p}/scale{scale}/head_start.parquet",
        scores="results/work/case/p{p}/scale{scale}/scores.parquet",
        series="results/work/case/p{p}/scale{scale}/series.parquet",
        ensemble_fields="results/work/case/p{p}/scale{scale}/ensemble_fields.parquet",
    log:
        "results/logs/score_models/p{p}_scale{scale}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000 + 30 * settings.jobs,
        runtime=minutes(lambda w: cost.lwr_solutions(settings, int(w.scale))),
    params:
        call=call("paper.stages.scores.score_models", case=settings.case, units=settings.lattice),
        job=job,
    shell:
        STAGE


rule dissect_errors:
    """Separate numerical diffusion from model error, with finer grids and the exact solution."""
    input:
        unpack(calibration),
        code=code("paper.stages.error_sources"),
        sums=expand(rules.simulate_ensemble.output.sums, scale=1, part=PARTS, allow_missing=True),
    output:
        convergence="results/work/case/p{p}/convergence.parquet",
        error_places="results/work/case/p{p}/error_places.parquet",
        exact_counts="results/work/case/p{p}/exact_counts.parquet",
        fan="results/work/case/p{p}/fan.parquet",
    log:
        "results/logs/dissect_errors/p{p}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000 + 30 * settings.jobs,
        runtime=minutes(lambda w: sum(cost.lwr_solutions(settings, n) for n in settings.refinements)),
    params:
        call=call(
            "paper.stages.error_sources.dissect_errors",
            case=settings.case,
            units=settings.lattice,
            refinements=settings.refinements,
        ),
        job=job,
    shell:
        STAGE


rule collect_case:
    """Join the case study's tables."""
    input:
        **outputs_of(rules.simulate_single_run, p=SHOWN),
        **outputs_of(rules.time_clearing, p=SHOWN),
        **outputs_of(rules.score_models, p=SIMULATED, scale=sorted(settings.runs_by_scale)),
        **outputs_of(rules.dissect_errors, p=SIMULATED),
        code=code("paper.stages.collection"),
    output:
        **tables("fields", "differences", "trajectories", "clearing"),
        **tables("errors", "inflows", "scores", "series", "ensemble_fields"),
        **tables("convergence", "error_places", "exact_counts", "fan", "head_start"),
    log:
        "results/logs/collect_case.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=megabytes(),
        runtime=minutes(),
    params:
        call=call("paper.stages.collection.collect_case", record=settings.study()),
        job=job,
    shell:
        STAGE


rule judge_claims:
    """Judge each of the paper's claims from the tables."""
    input:
        **tables(*EVIDENCE),
        code=code("paper.claims.ledger"),
    output:
        **tables("claims"),
    log:
        "results/logs/judge_claims.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=megabytes(),
        runtime=minutes(),
    params:
        call=call(
            "paper.claims.ledger.judge_claims",
            record=settings.study(),
            papers_case=is_the_papers_case(settings),
        ),
        job=job,
    shell:
        STAGE
