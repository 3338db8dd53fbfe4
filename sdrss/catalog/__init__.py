"""Reference channels and test points."""
