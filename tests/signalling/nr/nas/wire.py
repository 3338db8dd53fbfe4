from sdrss.layer2.ciphering import Direction
from sdrss.signalling.nr.nas import messages
from sdrss.signalling.nr.nas.amf import Amf
from sdrss.ue.nr.nas import FiveGsNas
from sdrss.ue.nr.nas.sessions import transport
from tests.signalling.nas.wire import BaseWire


class Wire(BaseWire):
    CORE, UE = Amf, FiveGsNas

    def rouse(self):
        """5GS has no paging by IMSI, so the UE has to want something."""
        self.ue.paged(self.ue.s_tmsi)

    def say_sm(self, payload, **values):
        """The 5GSM messages that answer this one, which is given in hexadecimal."""
        said = self.say_plain(transport(bytes.fromhex(payload), int(payload[2:4], 16), **values))
        return [messages.decode(each["PayloadContainer"], Direction.DOWNLINK) for each in said]
