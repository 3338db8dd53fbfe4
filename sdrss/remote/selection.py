"""What a client has chosen for the next run, and the limits of what it may choose."""

from collections.abc import Mapping

from sdrss import catalog, config
from sdrss.catalog import names
from sdrss.catalog.index import test_names
from sdrss.config import Bench, NrSettings, Settings, reading
from sdrss.errors import SettingsError
from sdrss.remote.scpi import Error, ScpiError

# Only whole keys are listed, and never a section, so that a new setting is closed to clients until it is put here.
ANY_BENCH = (
    *("frames", "seed", "cell.pci", "cell.phich_resource"),
    *("ue.rnti", "ue.category", "ue.dl_category", "ue.qam256", "ue.soft_buffer", "ue.harq_feedback"),
    *(
        "ue.bandwidth_combinations",
        "ue.nr_carriers",
        "ue.nr_band_combinations",
        "ue.carriers_from",
        "ue.harq_processes",
    ),
    *("procedure.attach", "procedure.activation_wait_ms", "procedure.drain_ms"),
    *("statistics.confidence_percent", "statistics.bad_device_factor", "statistics.target_bler"),
)
# These change a frequency, or the power that either end radiates, or need the virtual UE. A zmq bench does not get
# them, since a radio may be behind its sockets.
LOOPBACK_ONLY = (
    *("cell.earfcn", "cell.nr_arfcn", "cell.uplink_nr_arfcn"),
    *("cell.p_b", "ue.p_a_db", "ue.transmission_mode", "cell.tdd_config", "cell.special_subframe"),
    *("uplink.grants", "uplink.prbs", "uplink.mcs"),
    *("propagation.snr_db", "propagation.uplink_snr_db", "propagation.frequency_offset_hz"),
    *("propagation.channel", "propagation.uplink_channel", "propagation.correlation"),
    *("virtual_ue.faults.nack_every", "virtual_ue.faults.miss_pdcch_every", "virtual_ue.faults.always_ack"),
    *("virtual_ue.faults.drop_sdu_every", "virtual_ue.faults.corrupt_sdu_every"),
)


class Selection:
    """A test or a bench that is refused leaves none chosen, so that no run is taken for the one that was meant."""

    def __init__(self, benches: Mapping[str, Bench]) -> None:
        self.test = ""
        self.bench = next(iter(benches))
        self._benches = benches
        self._texts: dict[str, str] = {}

    def choose_test(self, name: str) -> None:
        """Only the catalogue's own spelling goes on from here, so a name is never taken for a plan file."""
        self.test = ""
        self.test = _among("test", name, [*test_names(), *catalog.clauses()])

    def choose_bench(self, name: str) -> None:
        self.bench = ""
        self.bench = _among("bench", name, list(self._benches))

    def change(self, key: str, text: str) -> None:
        """`text` is YAML, as for --set. If it is empty, the key has its default again."""
        key = _allowed(key)
        if not text.strip():
            self._texts.pop(key, None)
            return
        try:
            config.check_value(key, reading.read_value(key, text))
        except SettingsError as error:
            raise ScpiError(Error.ILLEGAL_VALUE, str(error)) from None
        self._texts[key] = text

    def text_of(self, key: str) -> str:
        return self._texts.get(_allowed(key), "")

    def settings(self) -> Settings | NrSettings:
        if not self.test or not self.bench:
            raise ScpiError(Error.CONFLICT, f"choose one with CONFigure:{'BENCh' if self.test else 'TEST'}.")
        bench = self._benches[self.bench]
        if bench.radio.driver != "loopback" and (keys := [key for key in self._texts if key in LOOPBACK_ONLY]):
            raise ScpiError(Error.PROTECTED, f"a client may set {', '.join(keys)} only on a loopback bench.")
        own = bench.model_dump(mode="json", exclude_defaults=True)
        try:
            settings = config.load(self.test, None, [*own.items(), *(f"{k}={text}" for k, text in self._texts.items())])
        except SettingsError as error:
            raise ScpiError(Error.CONFLICT, str(error)) from None
        if bench.radio.driver != "loopback" and _names_a_band(settings):
            raise ScpiError(Error.PROTECTED, "a client may give a carrier's band only on a loopback bench.")
        return settings


def _names_a_band(settings: Settings | NrSettings) -> bool:
    offered = settings.plan.ue.offered.values() if isinstance(settings, NrSettings) else ()
    return any(each.band for carriers in offered for each in carriers)


def _among(kind: str, name: str, known: list[str]) -> str:
    for each in known:
        if names.fold(each) == names.fold(name):
            return each
    raise ScpiError(Error.ILLEGAL_VALUE, f"this server has no {kind} of that name.{names.suggestion(name, known)}")


def _allowed(key: str) -> str:
    key, known = key.strip().lower(), [*ANY_BENCH, *LOOPBACK_ONLY]
    if key not in known:
        raise ScpiError(Error.PROTECTED, f"{key[:60]} is no key that a client may use.{names.suggestion(key, known)}")
    return key
