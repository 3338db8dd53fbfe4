"""NR's RRC messages (38.331), for a standalone cell."""
