"""When and how HARQ feedback is sent (36.213 7.3, 8 and 10)."""
