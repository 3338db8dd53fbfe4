"""Results, their reports, traces and recordings."""
