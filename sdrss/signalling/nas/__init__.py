"""The EPS NAS (24.301) and test control (36.509): the messages of both ends, and the network's procedures."""
