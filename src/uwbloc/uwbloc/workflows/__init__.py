"""The jobs that the command line and the nodes run."""
