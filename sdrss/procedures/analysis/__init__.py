"""Finds the cell in a downlink recording, decodes it and measures it.

A *slot* here is an NR slot or an LTE subframe, and a *period* is the 10 ms over which an equaliser is averaged. Inside
a slot, times are in useful symbol lengths and frequencies in subcarriers, so that their product is in turns.
"""
