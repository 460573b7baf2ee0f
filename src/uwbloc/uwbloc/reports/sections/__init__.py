"""The sections of `uwbloc report`. Each module adds one to a page."""
