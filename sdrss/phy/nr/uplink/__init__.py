"""The NR uplink."""
