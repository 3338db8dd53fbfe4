"""The network's NAS and the UE's back to back, with the least RRC that joins them."""

from collections import deque
from random import Random

from sdrss.config.usim import Usim, VirtualNas
from sdrss.layer2.ciphering import Direction
from sdrss.signalling.nas.commands import Release, SetUpContext, Transfer

MILENAGE = Usim(algorithm="milenage", k="465b5ce8b199b49faa5f0a2ee238a6bc", opc="cd63cb71954a9f4e48a5994e37a02baf")
STRANGER = Usim(imsi="262019876543210")


def losing(*ordinals):
    count = iter(range(1000))
    return lambda pdu: None if next(count) in ordinals else pdu


class BaseWire:
    """`uplink` and `downlink` may replace a PDU on its way, or lose it by giving None. `card` is the UE's USIM."""

    CORE = UE = None

    def __init__(self, usim=None, plmn="00101", card=None, network=None, **behaviour):
        self.network, self.codec = network or {}, self.CORE.SYSTEM.codec
        self.usim, self.plmn = usim or Usim(), plmn
        self.ue = self.UE(self.usim, VirtualNas(usim=card, **behaviour), Random(1), plmn)
        self.uplink = self.downlink = lambda pdu: pdu
        self.connected = False
        self.runs = 0
        self.new_run()

    def new_run(self):
        self.runs += 1
        self.now_ms = 0
        self.log, self.trace, self.commands, self.air = [], [], [], []
        random = Random(self.runs)
        self.core = self.CORE(
            self.usim, self.plmn, 1, self.log.append, random, lambda *each: self.trace.append(each), **self.network
        )

    def connect(self):
        self.connected = True
        assert self.core.connected(self.ue.wants_connection.s_tmsi) == []
        self.send(self.ue.initial_message())
        return self

    def attach(self):
        for _ in range(2):
            if self.ue.wants_connection:
                self.connect()
        assert self.core.registered, self.log
        return self

    def release(self, failure=False):
        self.connected = False
        self.core.disconnected()
        self.ue.released(failure)

    def page(self):
        self.ue.paged(self.core.paging_identity)

    def rouse(self):
        """What brings an idle UE to a network that does not know it."""
        self.page()

    def wait(self, ms):
        for _ in range(ms // 50):
            self.now_ms += 50
            self.carry(self.core.tick(self.now_ms))
            assert self.ue.tick(self.now_ms) == []

    def close_loop(self):
        self.carry(self.core.close_loop(1, 40, self.now_ms))
        return self

    def send(self, pdu):
        self.carry(self._up(pdu))

    def say(self, kind, **elements):
        """What a real UE may send and the virtual one does not. Returns the network's answers."""
        return self.say_plain(self.codec.encode(kind, Direction.UPLINK, **elements))

    def say_plain(self, plain):
        start = len(self.trace)
        self.send(self.ue._security.protect(plain))
        return [self.codec.decode(pdu, way) for way, pdu in self.trace[start:] if way is Direction.DOWNLINK]

    def carry(self, commands):
        queue = deque(commands)
        for _ in range(100):
            if not queue:
                return
            command = queue.popleft()
            self.commands.append(command)
            if isinstance(command, Release):
                assert not queue
                self.release()
                continue
            if isinstance(command, SetUpContext):
                self.keys_agree = command.key == self.ue.as_key
            pdu = command.pdu if isinstance(command, Transfer) else command.nas_pdu
            if pdu is not None and (pdu := self.downlink(pdu)) is not None:
                self.air.append(pdu)
                for answer in self.ue.receive(pdu):
                    queue.extend(self._up(answer))
        raise AssertionError("the two ends never fall silent")

    def _up(self, pdu):
        if (pdu := self.uplink(pdu)) is None:
            return []
        self.air.append(pdu)
        return self.core.receive(pdu, self.now_ms)

    @property
    def names(self):
        decoded = (self.codec.decode(plain, direction) for direction, plain in self.trace)
        return ["SERVICE_REQUEST" if each is None else each.kind and each.kind.name for each in decoded]

    def last(self, kind):
        decoded = (self.codec.decode(plain, direction) for direction, plain in reversed(self.trace))
        return next(each for each in decoded if each and each.kind is kind)

    def of_type(self, command_type):
        return [each for each in self.commands if isinstance(each, command_type)]


def contents(thing, seen):
    """All the bytes, text and numbers that an object holds."""
    if id(thing) in seen or callable(thing):
        return
    seen.add(id(thing))
    if isinstance(thing, bytes | str | int):
        yield thing if isinstance(thing, bytes) else str(thing).encode()
    else:
        holder = getattr(thing, "__dict__", thing)
        for each in holder.values() if isinstance(holder, dict) else holder if hasattr(holder, "__iter__") else ():
            yield from contents(each, seen)
