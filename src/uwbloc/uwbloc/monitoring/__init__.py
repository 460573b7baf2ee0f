"""What an operator needs to know of a running site: how each body and anchor is doing, and what has happened."""
