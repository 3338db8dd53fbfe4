"""The NR tests: sustained data rate, and 0.001 % BLER."""
