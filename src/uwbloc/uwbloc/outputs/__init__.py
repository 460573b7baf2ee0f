"""Where estimates go: files, pages and stage protocols."""
