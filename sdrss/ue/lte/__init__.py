"""The virtual UE in LTE."""
