"""LTE's downlink: the sustained data rate tests, and a channel on its own, measured or as a waveform."""
