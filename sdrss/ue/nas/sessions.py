"""What the UE's session management is in both systems. A bearer is an EPS default bearer or a PDU session."""

from sdrss.config.usim import VirtualNas
from sdrss.signalling.nas.elements import bearers_in


class Sessions:
    def __init__(self, behaviour: VirtualNas) -> None:
        self.bearers: set[int] = set()
        self._behaviour = behaviour

    def synchronise(self, status: bytes) -> None:
        if status:
            self.bearers &= bearers_in(status)
