# Snakemake reads this profile by itself.
# Its own lock outlives a killed run, so the workflow takes one that the system releases instead.
nolock: true
rerun-incomplete: true
