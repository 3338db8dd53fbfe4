"""The uplink channels and signals (36.211 clause 5)."""
