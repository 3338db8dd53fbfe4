"""The LTE physical layer (36.211 to 36.213): one file for each channel, transmit beside receive."""
