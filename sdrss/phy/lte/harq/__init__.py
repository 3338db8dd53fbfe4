"""When and how HARQ feedback is sent (36.213 7.3, 8 and 10).

Callers need `timing`, `config` and `assignment`, and `ue` or `network`. Those two lay a report out by the same code,
one from the assignments that were detected and the other from those that were sent.

There are one to five carriers, and only the PCell has an uplink. Each carrier schedules itself, always by PDCCH.
Bits are in the order of 36.212's concatenation: the interleaving of more than 11 belongs to the channel coding.
"""
