"""MAC, RLC and PDCP between two links that are at work, random access responses, and DCIs."""

from contextlib import suppress
from functools import partial
from itertools import product

from sdrss.layer2.errors import MalformedPdu
from sdrss.layer2.lte import config as lte_config
from sdrss.layer2.lte import control as lte_control
from sdrss.layer2.lte import link as lte_link
from sdrss.layer2.lte import random_access as lte_access
from sdrss.layer2.lte import srb as lte_srb
from sdrss.layer2.nr import config as nr_config
from sdrss.layer2.nr import control as nr_control
from sdrss.layer2.nr import link as nr_link
from sdrss.layer2.nr import random_access as nr_access
from sdrss.layer2.nr import srb as nr_srb
from sdrss.layer2.sdus import Sdus
from sdrss.phy.lte.cell import Cell, Tdd
from sdrss.phy.lte.downlink import dci as lte_dci
from sdrss.phy.nr.downlink import dci as nr_dci
from tools.fuzz import mutations
from tools.fuzz.cases import parser

_KEY, _DRB, _BLOCKS = bytes(16), 4, 40


def targets(folder):
    lte = lte_config.BearerConfig(1, _DRB, lte_config.downlink_rlc(), lte_config.uplink_rlc(), _KEY)
    found = {"lte.link": (partial(_exchange, lte_link.Link, lte_control, lte), ())}
    for bits in (12, 18):
        rlc = nr_config.downlink_rlc(sn_bits=bits), nr_config.uplink_rlc(sn_bits=bits)
        nr = nr_config.BearerConfig(1, _DRB, *rlc, _KEY, bits)
        found[f"nr.link.{bits}"] = partial(_exchange, nr_link.Link, nr_control, nr), ()
    cells = [Cell(n_rb, 1, ports, tdd) for n_rb, ports, tdd in product((6, 25, 100), (1, 2, 4), (None, Tdd(1, 4)))]
    lte_codecs = [lte_dci.DciCodec(cell, None, aggregated) for cell in cells for aggregated in (False, True)]
    nr_codecs = [
        nr_dci.DciCodec(nr_dci.DciConfig(n_rb, (1, 2, 3), n, n, n > 1, n, 3, 3, coreset_0_n_rb=24, **more), common)
        for n_rb, n, common in product((24, 51, 273), (1, 2), (False, True))
        for more in ({}, {"fallback_in_ue_space": True, "tci_present": True})
    ]
    return found | {
        "lte.dci": (partial(_lte_dci, lte_codecs), ()),
        "nr.dci": (partial(_nr_dci, nr_codecs), ()),
        "lte.rar": parser(partial(_rar, lte_access, cells[::6]), [bytes.fromhex("82 41 001000 0c0046")], MalformedPdu),
        "nr.rar": parser(partial(_rar, nr_access, (11, 273)), [bytes.fromhex("82 41 00100000 0c0046")], MalformedPdu),
        "lte.srb": _srb(lte_srb.SrbPdcp),
        "nr.srb": _srb(nr_srb.SrbPdcp),
    }


def _exchange(link, control, bearer, random):
    """Some blocks are spoilt, lost or repeated. Both ends must go on building, whatever they have been told."""

    def work():
        ends, now_ms, sent = [link("network"), link("ue")], 0, [b""]
        for end in ends:
            end.add_srb(1)
            end.add_bearer(bearer)
        for _ in range(_BLOCKS):
            sender, receiver = ends
            ends.reverse()
            now_ms += random.choice([1, 1, 10, 100])
            sizes = random.choices([1, 5, 30, 300], k=random.randrange(4))
            sender.write(random.choice([1, _DRB, _DRB]), Sdus.of(map(random.randbytes, sizes)))
            with suppress(ValueError):  # only the UE may send them
                sender.send_control(random.choice([control.buffer_report({1: 99, 2: 9}), control.power_headroom(9)]))
            sent.append(block := sender.build(random.choice([2, 7, 20, 90, 900]), now_ms, now_ms))
            if (chance := random.random()) < 0.4:
                block = mutations.octets(block, random, sent)
            for element in receiver.receive(random.choice(sent) if chance > 0.8 else block, now_ms).control:
                control.reported_bytes(element), control.reported_headroom_db(element)
            receiver.buffered_bytes(now_ms)

    return f"{_BLOCKS} blocks", work


def _payload(bits, random):
    """Many a field must be zero for the rest to be read."""
    return random.getrandbits(bits) & random.choice([-1, random.getrandbits(bits)])


def _lte_dci(codecs, random):
    codec = random.choice(codecs)
    name, bits = random.choice(sorted(codec.sizes.items()))
    payload = _payload(bits, random)
    return f"codec {codecs.index(codec)}, format {name}: {payload:x}", partial(codec.unpack, name, payload)


def _nr_dci(codecs, random):
    codec = random.choice(codecs)
    bits = random.choice(codec.search_sizes)
    payload = _payload(bits, random)
    return f"codec {codecs.index(codec)}, {bits} bits: {payload:x}", partial(codec.unpack, payload, bits)


def _rar(access, carriers, pdu):
    for carrier in carriers:
        access.RarPdu.parse(carrier, pdu)


def _srb(pdcp):
    sender, plain, protected = pdcp(1, "network"), pdcp(1, "ue"), pdcp(1, "ue")
    sender.protect(_KEY, _KEY)
    protected.protect(_KEY, _KEY)
    return parser(lambda pdu: (plain.receive(pdu), protected.receive(pdu)), [sender.send(bytes(n)) for n in (1, 40)])
