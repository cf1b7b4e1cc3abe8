"""`python -m stca_lwr` is the command `stca-lwr`."""

from stca_lwr.cli import main

main()
