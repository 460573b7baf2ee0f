"""CSV files: read as people and spreadsheets save them, and written so that text stays text."""

from uwbloc.tables.cells import radio_id, seconds_text, text_cell
from uwbloc.tables.columns import Column, Row
from uwbloc.tables.reading import read_batches, read_rows

__all__ = ["Column", "Row", "radio_id", "read_batches", "read_rows", "seconds_text", "text_cell"]
