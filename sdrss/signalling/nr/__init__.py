"""What an NR network configures in a UE. Until there is RRC for it, both ends derive that from the settings."""
