"""Stored runs: folders, bags and logs."""
