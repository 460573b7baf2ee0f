"""`python -m uwbloc`."""

from uwbloc.cli import main

main()
