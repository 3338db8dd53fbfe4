"""From a message to its channel's message class and on to bytes, and back (6.2.1 and clause 8 of both RRCs)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from sdrss.errors import SettingsError
from sdrss.signalling.rrc.asn1 import Definitions, Fields
from sdrss.signalling.rrc.messages import LogicalChannel, MalformedMessage, Unhandled

Message = TypeVar("Message")

# The ASN.1 is valid, but a field that we need is absent, of another alternative, or has a value that we lack.
UNREADABLE = (LookupError, AttributeError, TypeError, ValueError, SettingsError)


@dataclass(frozen=True)
class Envelope:
    """What lies between a channel's message class and the fields of one message.

    A UE must apply all of a `command` or none, so one that says more than its class holds is not handled.
    """

    channel: LogicalChannel
    name: str
    transaction: bool = False
    choices: int = 0  # how many deep criticalExtensions holds the fields: 2 with c1, 1 without, 0 if it has none
    command: bool = False


@dataclass(frozen=True)
class Codec(Generic[Message]):
    """One technology's messages. `write` and `read` deal with the fields inside the envelope."""

    definitions: Definitions
    envelopes: Mapping[type[Message], Envelope]
    write: Callable[[Message], Fields]
    read: Callable[[type[Message], int, Fields], Message]  # from the kind, the transaction and the fields
    max_pdu_bytes: int
    suffix: str = ""  # after a message's name, in the name of its first critical extension

    def channel_of(self, message: Message) -> LogicalChannel:
        return self.envelopes[type(message)].channel

    def encode(self, message: Message) -> bytes:
        """Raises ValueError for a value that RRC cannot signal."""
        envelope, body = self.envelopes[type(message)], self.write(message)
        if envelope.choices:
            first = (envelope.name + self.suffix, body)
            body = {"criticalExtensions": ("c1", first) if envelope.choices == 2 else first}
        if envelope.transaction:
            body["rrc-TransactionIdentifier"] = getattr(message, "transaction", 0)
        pdu = self.definitions.encode(f"{envelope.channel.value}-Message", {"message": ("c1", (envelope.name, body))})
        if len(pdu) > self.max_pdu_bytes:
            raise ValueError(f"{envelope.name} takes {len(pdu)} bytes, and a message can have {self.max_pdu_bytes}")
        return pdu

    def decode(self, channel: LogicalChannel, pdu: bytes) -> Message | Unhandled:
        """Raises MalformedMessage, and nothing else. Padding after the message is ignored."""
        name, body = self.unpack(channel, pdu)
        kind = next((kind for kind, envelope in self.envelopes.items() if envelope.name == name), None)
        if kind is None:
            return Unhandled(name)
        envelope = self.envelopes[kind]
        form, fields = _innermost(body["criticalExtensions"]) if envelope.choices else (name + self.suffix, body)
        if form != name + self.suffix:
            return Unhandled(name)
        try:
            message = self.read(kind, body.get("rrc-TransactionIdentifier", 0), fields)
            return Unhandled(name) if envelope.command and self.write(message) != fields else message
        except UNREADABLE:
            return Unhandled(name)

    def unpack(self, channel: LogicalChannel, pdu: bytes) -> tuple[str, Fields]:
        """The name and the body of any message of the channel."""
        if len(pdu) > self.max_pdu_bytes:
            raise MalformedMessage(f"{len(pdu)} bytes are more than an RRC message can have")
        return _innermost(self.definitions.decode(f"{channel.value}-Message", bytes(pdu))["message"])


def _innermost(choice: tuple[str, Any]) -> tuple[str, Fields]:
    name, value = choice
    return _innermost(value) if isinstance(value, tuple) else (name, value)
