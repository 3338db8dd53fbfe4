"""The faults that the settings can give the virtual UE's HARQ."""

from sdrss.config.plan import Behaviour


class Every:
    """Strikes at every Nth call; None never does."""

    def __init__(self, n: int | None) -> None:
        self._n, self._calls = n, 0

    def strikes(self) -> bool:
        self._calls += 1
        return self._n is not None and self._calls % self._n == 0


class HarqFaults:
    """One for all carriers, so that N counts across them."""

    def __init__(self, settings: Behaviour) -> None:
        self.discard = Every(settings.faults.nack_every)
        self.miss = Every(settings.faults.miss_pdcch_every)
        self.always_ack = settings.faults.always_ack
        self.combining = settings.harq_combining
