"""One file or folder for each kit."""
