"""The virtual UE."""
