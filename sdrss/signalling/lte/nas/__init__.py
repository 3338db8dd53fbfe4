"""The EPS NAS (24.301): the messages of both ends, and the network's procedures."""
