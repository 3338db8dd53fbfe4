import asyncio
from types import SimpleNamespace

from sdrss import config
from sdrss.remote.instrument import Instrument


def test_every_field_of_a_result_can_be_fetched(tmp_path):
    instrument = Instrument({"only": config.Bench()}, tmp_path)
    result = {"timing": {"processing_us": {"p99": 7, "p99.9": 8}}, "versions": {"pyFFTW": "1"}, "earfcns": [300, 400]}
    instrument._job = SimpleNamespace(state="DONE", result=result)
    message = b"FETC:VAL? timing.processing_us.p99.9;VAL? versions.pyfftw;VAL? EARFCNS.1;VAL? earfcns;VAL? earfcns.2"
    assert asyncio.run(instrument.execute(message, asyncio.Event())) == '8;"1";400;"[300, 400]"'
    assert instrument.status.next_error().startswith("-224,")
