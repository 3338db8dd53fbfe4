"""What an LTE network configures in a UE, and the eNB that tells it so by the messages of `rrc`."""
