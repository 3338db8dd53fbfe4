"""The virtual UE in NR standalone."""
