"""What session management is in both systems. A bearer is an EPS default bearer or a PDU session."""

from dataclasses import dataclass
from ipaddress import IPv4Address

from sdrss.signalling.nas import elements
from sdrss.signalling.nas.commands import ReleaseBearer
from sdrss.signalling.nas.link import Link, Status
from sdrss.signalling.nas.messages import Message

MOST_BEARERS = 8  # every UE has room for these
PTIS = range(1, 255)  # 24.007 11.2.3.1a

_DEFAULT_APN = elements.access_point_name("internet")
_ADDRESSES = IPv4Address("192.0.2.0")  # RFC 5737: routed nowhere


@dataclass
class Bearer:
    request: Message  # the latest from the UE: to connect, or to disconnect
    active: bool = False
    leaving: bool = False
    looped: bool = False


class Sessions:
    def __init__(self, status: Status) -> None:
        self._status = status
        self._bearers: dict[int, Bearer] = {}

    @property
    def granted(self) -> tuple[int, ...]:
        """The active bearers and those on their way up, the oldest first."""
        return tuple(identity for identity, bearer in self._bearers.items() if not bearer.leaving)

    @property
    def active(self) -> tuple[int, ...]:
        return tuple(identity for identity, bearer in self._bearers.items() if bearer.active)

    @property
    def loop_closed(self) -> bool:
        return any(bearer.looped and bearer.active for bearer in self._bearers.values())

    def loop(self, looped: int | None) -> None:
        """The test loop is now on this bearer, or open."""
        for identity, bearer in self._bearers.items():
            bearer.looped = identity == looped

    def clear(self) -> None:
        self._bearers.clear()

    def end_connection(self) -> None:
        """The loop goes with the DRBs (36.509 5.4.3), and so does each bearer that was on its way up or down."""
        self.loop(None)
        self._bearers = {identity: self._bearers[identity] for identity in self.active}

    def synchronise(self, link: Link, status: bytes) -> None:
        """Follow the status of the bearers in a request, if it has one."""
        for identity in self.active if len(status) >= 2 else ():
            if identity not in elements.bearers_in(status):
                self._drop(link, identity)

    def _drop(self, link: Link, identity: int) -> None:
        self._forget(identity)
        if link.has_context:
            link.command(ReleaseBearer(identity, None))

    def _forget(self, identity: int) -> None:
        del self._bearers[identity]


def address(pdn_type: str, bearer: int) -> bytes:
    """The PDN address (24.301 9.9.4.9) or the PDU address (24.501 9.11.4.10)."""
    interface_id = b"" if pdn_type == "ipv4" else bearer.to_bytes(8)
    ipv4 = b"" if pdn_type == "ipv6" else (_ADDRESSES + bearer).packed
    return bytes([elements.PDN_TYPES[pdn_type]]) + interface_id + ipv4


def apn_or_default(value: bytes) -> bytes:
    """An APN or DNN that is syntactically incorrect counts as absent (7.7.1)."""
    is_right = 2 <= len(value) <= 100 and elements.access_point_name(elements.apn_words(value)) == value
    return value if is_right else _DEFAULT_APN
