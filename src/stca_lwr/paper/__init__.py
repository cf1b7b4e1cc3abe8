"""All that knows the paper: its printed values, case study, figures and claims."""
