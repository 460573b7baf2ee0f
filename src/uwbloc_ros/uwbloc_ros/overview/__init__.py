"""A running graph as a board, for the `web` node and for `uwbloc status`."""
