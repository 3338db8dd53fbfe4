"""An exchange with an independent UE, srsUE, byte for byte: it would show an error that both our ends share."""

from random import Random

from sdrss.config.usim import Usim
from sdrss.signalling.lte.nas.mme import Mme
from sdrss.signalling.nas.commands import SetUpContext

ATTACH = [  # what the UE sent, and the answer that it accepted
    (
        "07417108091010103254769802f07000040201d011",
        "075200f5b165224a58b791df6af1d8303e61cd10214e5db196f78000f5b067214e7d3196",
    ),
    ("075308f5b067214e5db196", "374ff690ee00075d220002f0704f087a25ac699d102fb5"),
    ("47019ff909007d8c", "271fe519e1018a61e7"),
    (
        "27317ad6ce016b66",
        "276342e1ec02e3908d6776cd7eca6d04824e9641fc6371abd102dc9b9f8cf1e3b47613f747ca4563c50c41626c6cbdf24fe2841f7a",
    ),
]


def test_attach_closed_loop_and_service_request():
    mme = Mme(Usim(), random=Random(1))
    mme.connected(None)
    for uplink, downlink in ATTACH:
        (command,) = mme.receive(bytes.fromhex(uplink), 0)
        assert (command.nas_pdu if isinstance(command, SetUpContext) else command.pdu).hex() == downlink
    mme.receive(bytes.fromhex("27c78aa1d602ed1c8d3d1e9387"), 0)
    assert mme.close_loop(1, 40, 0)[0].pdu.hex() == "2760727a3c0396c0d425f72810"
    mme.receive(bytes.fromhex("27f9cc840703ee4b"), 0)
    assert mme.loop_closed
    mme.connected(mme.paging_identity)
    (command,) = mme.receive(bytes.fromhex("c704be8d"), 0)
    assert command.bearers == (5,)
