"""No kernel object can be had half made, made again, or with tables that change after they were checked."""

import numpy as np
import pytest

from sdrss._kernels import precoding, pusch, rlc
from sdrss._kernels.ofdm import Transform
from sdrss._kernels.tasks import Task
from sdrss._kernels.turbo_decoder import TurboDecoder
from sdrss._kernels.turbo_encoder import TurboEncoder
from tests.kernels.calls import ACK_CODE, ALLOCATION, CALLS, CODE, LTE_RENDERER, SDUS, complexes, indices, octets


@pytest.mark.parametrize(
    "kind", [Transform, TurboEncoder, TurboDecoder, precoding.Word, precoding.Mapping, precoding.Renderer]
)
def test_an_object_with_pointers_cannot_be_had_without_its_arguments(kind):
    with pytest.raises(TypeError):
        kind.__new__(kind)


def test_initialising_again_changes_nothing():
    encoder, first, second = TurboEncoder(*CODE), octets(70), octets(70)
    encoder.encode(b"ab", first)
    encoder.__init__(*CODE[:3], (9,))
    encoder.encode(b"ab", second)
    assert first.any() and np.array_equal(first, second)


def test_a_rendering_that_no_renderer_made_cannot_run():
    lte, nr = (type(CALLS[name][0](*CALLS[name][1])) for name in ("precoding.task", "nr_mapper.task"))
    with pytest.raises(TypeError):
        lte()
    assert issubclass(nr, Task) and nr()() is None


def test_a_signal_that_no_mapping_loaded_is_refused():
    signal = precoding.Signal.__new__(precoding.Signal)
    with pytest.raises(ValueError, match="expected signals"):
        LTE_RENDERER.task((signal,), complexes(2, 36))
    with pytest.raises(TypeError, match=r"Mapping\.load"):
        signal.steered(complexes(3, 2, 1))


def test_the_places_of_harq_ack_stay_as_they_were_checked():
    places, grids = indices(1), complexes(2, 1, 14, 24)
    words = [(np.arange(4, dtype=np.complex64), octets(12, 12))]
    ack = pusch.AckField([(1, places, ACK_CODE[2] + 2)], False, False)
    for grid in grids:
        allocation = pusch.Allocation(*ALLOCATION[:3], words, ack)
        pusch.Modulation(allocation, 0, TurboEncoder(*CODE[:3], (144,)), octets(2), [1], grid)()
        places += 2**30
    assert grids[0].any() and np.array_equal(*grids)


def test_releasing_stops_at_what_was_sent():
    sender = rlc.Sender(512, None, None, 5)
    sender.write(SDUS)
    sender.new_pdu(9, 0, None, False)
    sender.release(2**62, ())
    assert sender.all_acknowledged
