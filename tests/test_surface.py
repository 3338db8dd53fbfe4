"""What is public is a promise: it may be added to, and never renamed or taken away."""

from tools.surface import PROMISED, surface


def test_all_that_was_promised_is_there():
    promised = set(PROMISED.read_text(encoding="utf-8").splitlines())
    assert promised and sorted(promised - surface()) == []
