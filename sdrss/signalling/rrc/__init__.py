"""What the RRCs of LTE (36.331) and NR (38.331) have in common."""
