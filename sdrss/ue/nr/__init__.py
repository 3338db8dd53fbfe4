"""The virtual UE in NR. It starts out connected, and has no signalling."""
