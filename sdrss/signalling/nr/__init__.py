"""What an NR network configures in a UE, its RRC messages, and the 5GS NAS."""
