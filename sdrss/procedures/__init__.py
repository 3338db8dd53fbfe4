"""Test steps, counters and verdicts."""
