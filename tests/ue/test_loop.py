import pytest

from sdrss.errors import SettingsError
from sdrss.layer2.sdus import Sdus
from sdrss.ue.loop import LoopModeA


def test_sdus_are_cut_short_or_repeated():
    assert list(LoopModeA(40).loop(Sdus.of([b"abcdefg", b"hijkl", b"mn"]))) == [b"abcde", b"hijkl", b"mnmnm"]


def test_a_size_of_zero_returns_nothing():
    assert LoopModeA(0).loop(Sdus.of([b"abc"])) == Sdus()


def test_faults_count_across_batches():
    loop = LoopModeA(8, drop_sdu_every=3, corrupt_sdu_every=4)
    looped = [loop.loop(Sdus(data, (1,) * len(data))).data for data in (b"\x10\x20", b"", b"\x30\x40\x50\x60\x70\x80")]
    assert looped == [b"\x10\x20", b"", b"\x41\x50\x70\x81"]
    assert loop.received == 8


@pytest.mark.parametrize("settings", [{"ul_sdu_bits": 41}, {"ul_sdu_bits": 12168}, {"drop_sdu_every": -1}])
def test_wrong_settings_are_refused(settings):
    with pytest.raises(SettingsError, match=str(*settings.values())):
        LoopModeA(**settings)
