"""Measures error rates by many independent trials, on this host or a cluster. It knows nothing of what is tried.

A *unit* is one trial of one point at one SNR, and its outcome follows from it alone. A *study* decides from outcomes
which units come next. So its result does not depend on who ran them, when, or beside what.
"""
