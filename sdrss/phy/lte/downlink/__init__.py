"""The downlink channels and signals (36.211 clause 6)."""
