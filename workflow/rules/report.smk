# Figures, provenance and the report.


for group, figures in figure_groups().items():

    rule:
        """Draw one group of figures from its tables."""
        name:
            f"draw_{group}"
        input:
            **tables(*sorted({table for figure in figures.values() for table in figure.tables})),
            code=code("paper.figures.drawing", f"paper.figures.{group}"),
        output:
            **figure_files(figures),
        log:
            f"results/logs/draw_{group}.log",
        conda:
            ENVIRONMENT
        resources:
            mem_mb=megabytes(),
            runtime=minutes(),
        params:
            call=call(
                "paper.figures.drawing.draw_figures",
                uses=["matplotlib"],
                group=group,
                setup=keys("case", "lattice", "ring_picture"),
            ),
            job=job,
        shell:
            STAGE


rule record_provenance:
    """Record the resolved config, the seed, the package versions and the commit."""
    input:
        code=code("pipeline.provenance"),
        also=tables(*TABLES).values(),
    output:
        provenance="results/provenance.json",
    log:
        "results/logs/record_provenance.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=megabytes(),
        runtime=minutes(),
    params:
        call=call("pipeline.provenance.record_provenance", config=settings, program=software()),
        job=job,
    shell:
        STAGE


rule write_report:
    """Write the replication article as one HTML file."""
    input:
        **tables(*TABLES),
        code=code("paper.article.page"),
        also=TEMPLATES,
        figures=expand("results/figures/{name}.png", name=FIGURES),
        provenance=rules.record_provenance.output.provenance,
    output:
        report="results/report.html",
    log:
        "results/logs/write_report.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=megabytes(),
        runtime=minutes(),
    params:
        call=call("paper.article.page.write_report"),
        job=job,
    shell:
        STAGE
