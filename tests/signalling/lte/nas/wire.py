from sdrss.signalling.lte.nas.mme import Mme
from sdrss.ue.lte.nas import EpsNas
from tests.signalling.nas.wire import BaseWire


class Wire(BaseWire):
    CORE, UE = Mme, EpsNas
