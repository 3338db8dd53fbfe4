"""LTE's codecs and layer 2, for the shared procedures."""

from sdrss.layer2.lte import control
from sdrss.layer2.lte.link import Link
from sdrss.layer2.lte.srb import SrbPdcp
from sdrss.signalling.dialect import Dialect
from sdrss.signalling.lte.configuration import bearer
from sdrss.signalling.lte.rrc.codec import decode, encode
from sdrss.signalling.lte.rrc.messages import ReestablishmentReject
from sdrss.signalling.security.keys import as_keys

LTE = Dialect(
    "lte",
    "EEA2 and EIA2",
    encode,
    decode,
    as_keys,
    control,
    Link,
    SrbPdcp,
    bearer,
    s_tmsi_bits=40,
    request_identity_bits=40,
    reestablishment_reject=ReestablishmentReject(),
)
