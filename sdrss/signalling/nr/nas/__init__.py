"""The 5GS NAS (24.501): the messages of both ends, and the network's procedures."""
