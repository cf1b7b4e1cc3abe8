# Users' own roads.


rule compare_road:
    """Do what `stca-lwr run` does, for a road file that the config lists."""
    input:
        code=code("export"),
        also=lambda w: [*TEMPLATES, *referenced_files(ROADS[w.road])],
        road_file=lambda w: ROADS[w.road],
    output:
        summary="results/roads/{road}/summary.parquet",
        density="results/roads/{road}/density.parquet",
        counts="results/roads/{road}/counts.parquet",
        series="results/roads/{road}/series.parquet",
        diagrams="results/roads/{road}/diagrams.parquet",
        report="results/roads/{road}/report.html",
    log:
        "results/logs/compare_road/{road}.log",
    conda:
        ENVIRONMENT
    threads: settings.threads
    resources:
        mem_mb=2000,
        runtime=minutes(lambda w: cost.user_road(load_scenario(ROADS[w.road]), settings.runs)),
    params:
        call=call("export.compare_road", uses=["matplotlib"], runs=settings.runs, seed=settings.seed),
        job=job,
    shell:
        STAGE
