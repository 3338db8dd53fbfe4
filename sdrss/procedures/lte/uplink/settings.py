"""What `--set` reaches in the uplink tests. docs/uplink.md describes each key."""

from collections.abc import Iterable
from typing import Annotated

from sdrss.catalog.uplink import UplinkPoint
from sdrss.config import load_section
from sdrss.config.values import Section, choice, real, switch, whole
from sdrss.procedures.campaign.verdict import Rule
from sdrss.procedures.lte.uplink.trial import Conditions


class Duplex(Section):
    tdd_config: Annotated[int, choice(1)] | None = None


class TunedCell(Duplex):
    earfcn: Annotated[int, whole(0, 262_143)] | None = None


class _Common(Section):
    seed: Annotated[int, whole(0, 2**64 - 1)] = 0
    tolerance_db: Annotated[float, real(0, 3)] = 0.0


class CampaignSettings(_Common):
    cell: Duplex = Duplex()
    timing_loop: Annotated[bool, switch()] = True
    snr_offset_db: Annotated[float, real(-50, 50)] = 0.0
    statistics: Rule = Rule()
    workers: Annotated[int, whole(1, 1024)] | None = None
    cluster_timeout_s: Annotated[float, real(0.1, 86_400)] = 30.0

    def conditions(self, point: UplinkPoint) -> Conditions:
        return Conditions(point, self.cell.tdd_config is not None, self.timing_loop)

    def snr_db(self, point: UplinkPoint) -> float:
        return round(point.required_snr_db(self.tolerance_db) + self.snr_offset_db, 6)


class Noise(Section):
    snr_db: Annotated[float, real(-50, 200)] | None = None


class StimulusSettings(_Common):
    frames: Annotated[int, whole(1, 1_000_000)] = 1
    cell: TunedCell = TunedCell()
    propagation: Noise = Noise()


def campaign_settings(pairs: Iterable[tuple[str, object]], snr_offset_db: float | None = None) -> CampaignSettings:
    return load_section(
        CampaignSettings, pairs if snr_offset_db is None else [*pairs, ("snr_offset_db", snr_offset_db)]
    )
