"""The NR downlink."""
