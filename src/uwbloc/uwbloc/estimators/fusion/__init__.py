"""The default estimator, which takes whatever a body has."""
