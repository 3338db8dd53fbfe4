"""NR's codecs and layer 2, for the shared procedures."""

from sdrss.layer2.nr import control
from sdrss.layer2.nr.link import Link
from sdrss.layer2.nr.srb import SrbPdcp
from sdrss.signalling.dialect import Dialect
from sdrss.signalling.nr.configuration import bearer
from sdrss.signalling.nr.rrc.codec import decode, encode
from sdrss.signalling.security.keys import nr_as_keys

NR = Dialect(
    "nr",
    "NEA2 and NIA2",
    encode,
    decode,
    nr_as_keys,
    control,
    Link,
    SrbPdcp,
    bearer,
    s_tmsi_bits=48,
    request_identity_bits=39,
)
