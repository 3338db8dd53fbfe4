"""The departures from a test, and the notes on its result, that LTE and NR have in common."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Protocol

from sdrss.catalog import conditions
from sdrss.config import Bench
from sdrss.config.bench import Propagation
from sdrss.config.plan import Behaviour, Procedure
from sdrss.errors import SettingsError
from sdrss.radio import planning
from sdrss.radio.layout import Layout

_QUIRKS = {
    "no_soft_buffer_limit": "rate matching ignores the UE category's N_IR",
    "no_test_loop": "the UE returns no SDUs, so their loss is not measured",
    "feedback_on_pusch": "every uplink subframe has a grant, so that no HARQ feedback goes on the PUCCH",
    "no_scell_antenna_info": "an SCell is not told its transmission mode, and is taken to keep the PCell's",
    "no_test_mode": "the UE is not put in test mode, so it has no test loop, and SDU loss is not measured",
    "no_nas_ciphering": "NAS messages have NEA0 with NIA2",
    "needs_default_drb": "the test's bearer is marked as the default DRB, though it has no SDAP header",
    "contiguous_allocation": "the PDSCH's PRBs are the same, but are signalled by resource allocation type 1",
    "initial_bwp_only": "the UE stays on its initial BWP, in place of a BWP 1 of the same size",
    "ssb_every_10_ms": "the SS/PBCH block comes twice as often, and its second slot has no data either",
    "common_time_allocations": "the UE's own time allocations repeat the common ones, so K2 is 4 slots",
    "no_zp_csi_rs": "no zero-power CSI-RS is configured in the slot of the SS/PBCH block",
    "no_low_se_table": "a BLER test's modulation and code rate are signalled by the MCS table qam64",
    "slow_feedback": "K1 and K2 are 4 slots or more",
    "incomplete_capabilities": "the UE's one feature set is taken for each band",
}


class _LaidOut(Protocol):
    @property
    def layout(self) -> Layout | None: ...


def changed(given_and_specified: Mapping[str, tuple[object, object]]) -> list[str]:
    return [
        f"{key} is {given}; the test specifies {specified}."
        for key, (given, specified) in given_and_specified.items()
        if given != specified
    ]


def quirks(bench: Bench) -> list[str]:
    return [f"Quirk {quirk}: {_QUIRKS[quirk]}." for quirk in dict.fromkeys(bench.quirks)]


def concessions(steps: Procedure, bench: Bench) -> list[str]:
    connected = ["procedure.attach is false: the UE starts out connected, in its test mode."]
    return connected * (not steps.attach) + quirks(bench)


def on_the_bench(bench: Bench, behaviour: Behaviour, mixes: bool, snr_db: float | None = None) -> list[str]:
    """`mixes` says that the static channel is no identity, and `snr_db` is the test's own."""
    own_ue = bench.radio.driver == "loopback"
    return _propagation(bench.propagation, mixes, snr_db) + (_virtual_ue(behaviour) if own_ue else [])


def ue_notes(bench: Bench, behaviour: Behaviour) -> list[str]:
    if bench.radio.driver == "loopback":
        return ["The UE is sdrss's virtual UE: the verdict is not about any device."]
    if _virtual_ue(behaviour):
        return ["The plan's virtual_ue settings had no effect, unless `sdrss ue` was given them too."]
    return []


def radio_notes(bench: Bench, setup: _LaidOut) -> list[str]:
    with suppress(SettingsError):  # the UE has selected a test that the radios cannot serve, which is the reason given
        return planning.notes(bench, setup.layout) if setup.layout else []
    return []


def _propagation(given: Propagation, mixes: bool, own_snr_db: float | None) -> list[str]:
    found = [
        f"Noise is added to the {direction} at an SNR of {snr_db:g} dB; "
        f"the test specifies {'none' if own is None else f'{own:g} dB'}."
        for direction, snr_db, own in (("downlink", given.snr_db, own_snr_db), ("uplink", given.uplink_snr_db, None))
        if snr_db not in (None, own)
    ]
    if given.matrix != "static" and mixes:
        found.append(f"propagation.matrix is {given.matrix}; the test specifies the static channel of Annex B.1.")
    if given.frequency_offset_hz:
        found.append(f"propagation.frequency_offset_hz is {given.frequency_offset_hz:g}; the test specifies none.")
    return found + _emulated(given)


def _emulated(given: Propagation) -> list[str]:
    """The correlation and the compression are named only beside a channel that they change."""
    found = []
    for key, name in (("channel", given.channel), ("uplink_channel", given.uplink_channel)):
        condition = conditions.condition(name)
        if condition.profile and key == "channel":
            name += f", with {given.correlation} correlation"
        if condition.motion and given.period_compression != 1:
            name += f", its period compressed {given.period_compression:g} times"
        if condition != conditions.AWGN:
            found.append(f"propagation.{key} is {name}; the test specifies a static channel.")
    offsets = given.model_dump(include={"timing_offset_us", "uplink_timing_offset_us"}, exclude_defaults=True)
    return found + [f"propagation.{key} is {value:g}; the test specifies none." for key, value in offsets.items()]


def _virtual_ue(behaviour: Behaviour) -> list[str]:
    faults = behaviour.faults.model_dump(exclude_defaults=True)
    found = [f"virtual_ue.faults.{key} is {str(value).lower()}." for key, value in faults.items()]
    return found if behaviour.harq_combining else [*found, "virtual_ue.harq_combining is false."]
