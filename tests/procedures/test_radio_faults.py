"""What the instrument spoils is never held against the UE, and never helps it to pass."""

from contextlib import contextmanager
from unittest import mock

import numpy as np
import pytest

import sdrss
from sdrss._kernels.handover import Clock, Gate
from sdrss.procedures.procedure import Procedure
from tests.loopback import threaded_ue
from tests.procedures.nr.carriers import carrier

FDD, TDD, NR, BLER = "lte-8.7.1-1", "lte-8.7.2-4", "nr-5.5A", "nr-5.2.2.1.5_1"
NARROW = {"ue.nr_carriers": [carrier(10, 30)]}


class Faulty:
    """A radio with a clock that stands still. `late` and `lost` pick milliseconds of the measurement."""

    def __init__(self, end, setup, late, lost):
        self.end, self.faults, self.sample_rates_hz = end, end.faults, setup.sample_rates_hz
        self.silence = np.zeros((setup.antennas[0], self.sample_rates_hz[0] // 1000), np.complex64)
        self.late, self.lost = late, lost
        self.zero_ms = None
        self.sent_ms = self.received_ms = 0
        self.send = end.send

    def start(self):
        pass

    def steps(self, carrier, samples, start):
        return [lambda: self.send(carrier, samples)]

    def gate(self):
        return Gate(Clock(0), self.commit, self.skip, np.zeros(0, np.intc))

    def margin_s(self, ms):
        return -1 if self.zero_ms is not None and self.late(ms - self.zero_ms) else 1

    def commit(self):
        self.sent_ms += 1

    def skip(self):
        self.end.send(0, self.silence)
        self.faults.late += 1
        self.faults.downlink_ms.add(self.sent_ms)
        self.sent_ms += 1

    def receive(self, carrier, out):
        self.end.receive(carrier, out)
        if self.zero_ms is not None and self.lost(self.received_ms - self.zero_ms):
            out.fill(0)
            self.faults.overflows += 1
            self.faults.uplink_ms.add(self.received_ms)
        self.received_ms += 1


def run(test, late=lambda ms: False, lost=lambda ms: False, settings=None, **options):
    radios, count = [], Procedure.count

    @contextmanager
    def open_radio(setup):
        with threaded_ue(setup) as end:
            radios.append(Faulty(end, setup, late, lost))
            yield radios[0]

    def begin(self, *arguments):
        radios[0].zero_ms = radios[0].sent_ms
        count(self, *arguments)

    settings = {"procedure.attach": False, "host.threads": 1, **(NARROW if test == NR else {}), **(settings or {})}
    with (
        mock.patch("sdrss.procedures.running.open_radio", open_radio),
        mock.patch.object(Procedure, "count", begin),
    ):
        return sdrss.run(test, frames=30, seed=1, settings=settings, **options)


def some(every):
    return lambda ms: 0 <= ms < 300 and ms % every == every - 1


@pytest.mark.parametrize("test", [FDD, TDD, NR])
@pytest.mark.parametrize("kind", ["late", "lost"])
def test_a_good_ue_is_charged_nothing(test, kind):
    result = run(test, **{kind: some(71)})
    assert (result.verdict, result.tb_success_percent, result.pdcp_sdu_loss) == ("pass", 100, 0)
    assert (result.counters.dl_retx, result.carriers[0].nack, result.carriers[0].dtx, result.false_acks) == (0, 0, 0, 0)
    assert result.radio.late + result.radio.overflows == 4
    assert result.spoiled_blocks > 0


@pytest.mark.parametrize("kind", ["late", "lost"])
def test_too_many_faults_leave_no_verdict(kind):
    result = run(FDD, **{kind: some(7)})
    assert result.verdict == "inconclusive"
    assert "spoiled by the radio" in result.reasons[0]


@pytest.mark.parametrize("every", [71, 5, 3])
@pytest.mark.parametrize("kind", ["late", "lost"])
def test_a_bad_ue_gains_nothing(kind, every):
    result = run(FDD, **{kind: some(every)}, settings={"virtual_ue.faults.nack_every": 5})
    assert result.verdict == "fail" if every == 71 else result.verdict != "pass"


def test_a_lost_sdu_still_fails():
    result = run(FDD, late=some(71), settings={"virtual_ue.faults.drop_sdu_every": 100})
    assert result.verdict == "fail"


@pytest.mark.parametrize("kind", ["late", "lost"])
def test_a_radio_that_stays_down_is_not_the_ues_failure(kind):
    assert run(FDD, **{kind: lambda ms: ms > 100}).verdict == "inconclusive"


def test_an_error_ratio_loses_spoiled_blocks_and_those_that_may_be_acknowledged_unread(tmp_path):
    result = run(BLER, late=some(71), out=tmp_path, pcap=True)  # a trace keeps the run in one piece
    assert (result.bler.errors, result.spoiled_blocks, result.bler.blocks) == (0, 2 * 4, 285 - 2 * 4)
