"""What the NAS of EPS (24.301) and of 5GS (24.501) share, and test control (36.509, 38.509)."""
