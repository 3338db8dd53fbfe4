"""The analysis of an LTE downlink."""
