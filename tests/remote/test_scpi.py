import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdrss.remote.scpi import Error, ScpiError, data, parse, quoted, spellings


def units(message):
    return [(unit.header, *unit.parameters) for unit in parse(message)]


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (b" \t\r", []),
        (b" *idn? \r", [("*idn?",)]),
        (b"ABOR; :INIT;", [("ABOR",), ("INIT",)]),
        (
            b"CONF:TEST a;*CLS;BENC:CAT?;CAT?;:INIT",
            [("CONF:TEST", "a"), ("*CLS",), *[("CONF:BENC:CAT?",)] * 2, ("INIT",)],
        ),
        (b"""A "x;""y"", z" , 'it''s',"",\t20 MHz ;B""", [("A", 'x;"y", z', "it's", "", "20 MHz"), ("B",)]),
    ],
)
def test_messages(message, expected):
    assert units(message) == expected


@pytest.mark.parametrize(
    ("number", "messages"),
    [
        (-101, [b"*IDN?\0", "A 'é'".encode()]),
        (-102, [b";", b"A;;B", b"A::B", b"A:", b"A??", b'A"x"', b"A 1,", b"A ,1", b"A 1,;B", b'A "x"y', b"*", b"1"]),
        (-151, [b'A "x', b'A 1, "x""', b"A 'x\""]),
    ],
)
def test_malformed_messages(number, messages):
    for message in messages:
        with pytest.raises(ScpiError, match=f"^{number},"):
            units(message)


def test_a_header_is_short_or_long_and_nothing_between():
    pattern = spellings("SYSTem:ERRor[:NEXT]?")
    assert all(map(pattern.fullmatch, ["SYST:ERR?", "system:err?", "SyStEm:ErRoR:nExT?"]))
    assert not any(map(pattern.fullmatch, ["SYSTE:ERR?", "SYS:ERR?", "SYST:ERR", "SYST:ERR:?", "ERR?"]))


def test_responses():
    assert data('a"\n\N{MICRO SIGN}', True, 2**64 - 1, 1e-05, None) == rf'"a"" \xb5",1,{2**64 - 1},1E-05,9.91E+37'
    assert str(ScpiError(Error.DEVICE, "x" * 300)) == '-300,"' + "Device-specific error;".ljust(255, "x") + '"'


@given(st.lists(st.text("\"';, a:", max_size=6), min_size=1, max_size=3))
def test_any_string_survives_quoting(texts):
    assert units(f"A {','.join(map(quoted, texts))};B".encode()) == [("A", *texts), ("B",)]


@settings(max_examples=200)
@given(st.text("\"';, \tA:*?1", max_size=12))
def test_any_message_is_parsed_or_refused(text):
    with contextlib.suppress(ScpiError):
        assert len(units(text.encode())) <= text.count(";") + 1
