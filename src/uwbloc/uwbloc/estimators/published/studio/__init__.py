"""Several tags on one person: Sottile et al., and Ehsanibalajorshary's thesis. See `docs/methods.md`."""
