"""LTE's RRC (36.331): its messages for both ends, and what follows from a UE's capabilities."""
