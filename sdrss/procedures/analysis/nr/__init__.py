"""The analysis of an NR downlink."""
