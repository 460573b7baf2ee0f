"""`uwbloc report`: one page on a run."""
