"""The NR physical layer in FR1.

A grid holds one slot, and has a subcarrier at DC. `slot` counts slots from slot 0 of frame 0 and never wraps.
"""
