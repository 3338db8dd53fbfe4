"""LTE's schedulers, random access and broadcast, on the shared engine."""
