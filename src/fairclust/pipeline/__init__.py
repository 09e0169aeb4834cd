"""The one way from the arguments of `assign`, `cluster` and the estimators to a result."""
