"""What it takes to run a node: its base class, parameters, diagnostics and launching."""
