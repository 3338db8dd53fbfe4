"""The network's NAS for one test USIM."""


class Core:
    """The base of the MME and the AMF."""
