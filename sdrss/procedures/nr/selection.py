"""An NR test, fitted to the capabilities that the UE reports (38.101-4 5.5A)."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import chain

from sdrss.catalog import nr
from sdrss.catalog.nr import bands
from sdrss.config.nr import Carrier, own_combinations
from sdrss.errors import SettingsError
from sdrss.procedures.nr.setup import NrSetup, resolve
from sdrss.procedures.procedure import NotApplicable
from sdrss.signalling.nr.rrc.capabilities import Capabilities, Combination

Carriers = tuple[nr.Capability, ...]

_MOST_TRIED = 16  # a phone reports hundreds, and the cell stalls meanwhile
_MOST_1024QAM_LAYERS = 2  # Table 5.5A-6
_ADVICE = "To test the plan's carriers, set ue.carriers_from to plan"


def for_ue(expected: NrSetup, capabilities: Capabilities) -> NrSetup:
    """Of the combinations that have an uplink in the PCell's band, the fastest that the bench can serve."""
    test, band, settings = expected.test, expected.configuration.band, expected.settings
    if capabilities.feature_sets_guessed and "incomplete_capabilities" not in settings.bench.quirks:
        raise NotApplicable("its capabilities have no feature set combination (38.331 5.6.1.4)")
    if not capabilities.pucch_without_hopping:
        raise NotApplicable("its PUCCH must hop in frequency (pucch-F1-3-4WithoutFH), and sdrss's does not")
    usable: Collection[int | None] = capabilities.bands
    if settings.bench.radio.devices:  # radios transmit only in the bands that the settings put them in
        usable = {each.band for each in expected.configuration.placements}
    offered = list(dict.fromkeys(chain(*(_ways(each, band, usable) for each in capabilities.combinations))))
    if not offered:
        raise NotApplicable(f"it reports no band combination with a carrier in n{band} that sdrss can send")
    if isinstance(test, nr.BlerTest):
        _check_bler(test, capabilities, offered)
        return expected

    placed = zip(test.capabilities, expected.configuration.placements, strict=True)
    planned = tuple(replace(each, band=at.band, rx_antennas=None) for each, at in placed)
    offered.sort(key=lambda each: (*nr.rank(each), each != planned))
    if offered[0] == planned:
        return replace(expected, passed_over=expected.passed_over or _elsewhere(capabilities, offered[0]))
    if settings.plan.ue.carriers_from == "plan":
        if not any(_covers(each, planned) for each in offered):
            raise NotApplicable(f"none of its band combinations covers {expected.summary}")
        return replace(expected, passed_over=_passed_over(offered[0], "ue.carriers_from is plan"))

    causes = []
    for carriers in offered[:_MOST_TRIED]:
        try:
            setup = expected if carriers == planned else _derive(expected, carriers)
        except SettingsError as error:
            causes.append(str(error).rstrip("."))
        else:
            cause = _passed_over(offered[0], causes[0]) if causes else _elsewhere(capabilities, carriers)
            return replace(setup, passed_over=cause)
    raise NotApplicable(f"the bench cannot serve its band combinations ({causes[0]}). {_ADVICE}")


def _ways(combination: Combination, band: int, usable: Collection[int | None]) -> Iterator[Carriers]:
    """If its uplink is in the band, and without the carriers that sdrss cannot send.

    1024QAM is tested on up to two layers, so a carrier that has more gives up the one or the other.
    """
    entries = [
        [
            replace(each, band=entry.band)
            for each in entry.carriers
            if entry.band in usable and _can_send(entry.band, each)
        ]
        for entry in combination
    ]
    carriers, *others = entries or [[]]
    if not carriers or carriers[0].band != band:
        return
    for entry in filter(None, others):
        carriers += [replace(entry[0], after_gap=any(each.band == entry[0].band for each in carriers)), *entry[1:]]
    yield tuple(replace(each, modulation_order=8) if _is_untested(each) else each for each in carriers)
    yield tuple(replace(each, layers=_MOST_1024QAM_LAYERS) if _is_untested(each) else each for each in carriers)


def _is_untested(carrier: nr.Capability) -> bool:
    return carrier.modulation_order == 10 and carrier.layers > _MOST_1024QAM_LAYERS


def _can_send(band: int, carrier: nr.Capability) -> bool:
    return bands.band(band).serves(carrier.bandwidth_mhz, carrier.scs_khz)


def _covers(offered: Carriers, wanted: Sequence[nr.Capability]) -> bool:
    """A UE supports every fallback: fewer carriers, and on each no more of anything (38.306 4.2.7)."""
    left = sorted(offered, key=lambda each: nr.data_rate_mbps([each]))
    for each in sorted(wanted, key=lambda each: -nr.data_rate_mbps([each])):
        enough = (
            own
            for own in left
            if (own.band, own.scs_khz) == (each.band, each.scs_khz)
            and own.bandwidth_mhz >= each.bandwidth_mhz
            and own.layers >= each.layers
            and own.modulation_order * own.scaling_factor >= each.modulation_order * each.scaling_factor
        )
        if (found := next(enough, None)) is None:
            return False
        left.remove(found)
    return True


def _check_bler(test: nr.BlerTest, capabilities: Capabilities, offered: list[Carriers]) -> None:
    width = test.channel.bandwidth
    if not any(each[0].scs_khz == width.scs_khz and each[0].bandwidth_mhz >= width.mhz for each in offered):
        raise NotApplicable(f"it reports no carrier of {width.mhz} MHz at {width.scs_khz} kHz in this band")
    if test.channel.mcs_table == "qam64LowSE" and not capabilities.low_se_table:
        raise NotApplicable("it does not report the MCS table qam64LowSE (dl-64QAM-MCS-TableAlt)")


def _derive(expected: NrSetup, carriers: Carriers) -> NrSetup:
    """A UE does not report its antennas, so each carrier keeps the plan's number where the test allows that."""
    assert isinstance(expected.test, nr.SustainedRateTest)
    declared = expected.test.capabilities[0].rx_antennas
    carriers = tuple(replace(each, rx_antennas=declared) if each.allows(declared) else each for each in carriers)
    setup = resolve(expected.settings, expected.on_a_clock, test=nr.sustained_rate_test([carriers]))
    _ = setup.layout  # which refuses what the radios cannot serve
    if (radio := setup.settings.bench.radio).driver == "zmq":
        radio.endpoints(sum(setup.antennas))

    # The virtual UE gets streams for these carriers, and stays what it was.
    plan = setup.ue_settings.plan
    own = tuple(map(_as_settings, own_combinations(plan)))
    return replace(
        setup,
        ue_settings=setup.ue_settings.with_plan(
            cell=plan.cell.model_copy(update={"nr_arfcn": setup.connection.cells[0].arfcn}),
            ue=plan.ue.model_copy(update={"nr_carriers": _as_settings(carriers), "nr_band_combinations": None}),
            virtual_ue=plan.virtual_ue.model_copy(update={"nr_band_combinations": own}),
        ),
    )


def _as_settings(carriers: Carriers) -> tuple[Carrier, ...]:
    return tuple(Carrier(**{key: getattr(each, key) for key in Carrier.model_fields}) for each in carriers)


def _elsewhere(capabilities: Capabilities, chosen: Carriers) -> str | None:
    served, restricted = (
        [tuple(replace(each, band=entry.band) for entry in own for each in entry.carriers) for own in listed]
        for listed in (capabilities.combinations, capabilities.restricted)
    )
    fastest = nr.select(filter(None, served + restricted))
    if nr.data_rate_mbps(fastest) <= nr.data_rate_mbps(chosen):
        return None
    if fastest not in served:
        return _passed_over(fastest, "the UE cannot answer both spacings on one PUCCH, or receive while it sends")
    return _passed_over(
        fastest, f"only those with a PCell in n{chosen[0].band} that sdrss can send on this bench were considered"
    )


def _passed_over(fastest: Carriers, cause: str) -> str:
    names = " + ".join(f"{each.bandwidth_mhz} MHz in n{each.band}" for each in fastest)
    return (
        f"The UE's fastest combination, {names} with {nr.data_rate_mbps(fastest):.0f} Mbit/s, was not tested: {cause}."
    )
