"""Where samples leave and enter."""
