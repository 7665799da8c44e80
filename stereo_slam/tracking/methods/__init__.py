"""The choices of `tracking.method`. Each is a module of that name with an `Estimator` class."""
