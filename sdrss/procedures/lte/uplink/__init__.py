"""The tests of a base station's receiver in 36.141 and 36.104 clause 8. `trial` says how one is written."""
