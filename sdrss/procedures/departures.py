"""Where a run departs from the test as specified, and what else a reader of its result should know."""

from contextlib import suppress

from sdrss.catalog import conditions
from sdrss.config import Plan
from sdrss.config.bench import Propagation
from sdrss.errors import SettingsError
from sdrss.procedures.setup import Setup
from sdrss.radio import planning

_SPECIFIED = Plan(test="as specified")  # the defaults are the standard's values
_QUIRKS = {
    "no_soft_buffer_limit": "rate matching ignores the UE category's N_IR",
    "no_test_loop": "the UE returns no SDUs, so their loss is not measured",
    "feedback_on_pusch": "every uplink subframe has a grant, so that no HARQ feedback goes on the PUCCH",
    "no_scell_antenna_info": "an SCell is not told its transmission mode, and is taken to keep the PCell's",
}


def deviations(setup: Setup) -> list[str]:
    plan, in_force, test = setup.settings.plan, setup.in_force, setup.in_force.test
    own_tdd_config = next((each.tdd_config for each in test.channels if each.tdd_config is not None), None)
    found = []
    if plan.frames < _SPECIFIED.frames:
        found.append(f"frames is {plan.frames}; the test specifies at least {_SPECIFIED.frames}.")
    wait_ms, least_ms = plan.procedure.activation_wait_ms, _SPECIFIED.procedure.activation_wait_ms
    if len(test.channels) > 1 and wait_ms < least_ms:
        found.append(f"procedure.activation_wait_ms is {wait_ms}; the test specifies at least {least_ms}.")
    given_and_specified = {
        "procedure.drain_ms": (plan.procedure.drain_ms, _SPECIFIED.procedure.drain_ms),
        "cell.pci": (plan.cell.pci, _SPECIFIED.cell.pci),
        "cell.phich_resource": (plan.cell.phich_resource, _SPECIFIED.cell.phich_resource),
        "cell.p_b": (in_force.p_b, test.p_b),
        "cell.tdd_config": (in_force.tdd_config, own_tdd_config),
        "cell.special_subframe": (in_force.special_subframe, test.special_subframe),
        "ue.transmission_mode": (in_force.transmission_mode, test.transmission_mode),
        "ue.p_a_db": (in_force.p_a_db, test.p_a_db),
        "ue.soft_buffer": (plan.ue.soft_buffer, _SPECIFIED.ue.soft_buffer),
        "ue.harq_feedback": (in_force.harq_feedback, test.harq_feedback or in_force.harq_feedback),
    }
    found += [
        f"{key} is {given}; the test specifies {specified}."
        for key, (given, specified) in given_and_specified.items()
        if given != specified
    ]
    if not plan.procedure.attach:
        found.append("procedure.attach is false: the UE starts out connected, with its test loop closed.")
    found += [f"Quirk {quirk}: {_QUIRKS[quirk]}." for quirk in dict.fromkeys(setup.settings.bench.quirks)]
    own_ue = setup.settings.bench.radio.driver == "loopback"
    return found + _propagation(setup) + (_virtual_ue(plan) if own_ue else [])


def notes(setup: Setup) -> list[str]:
    uplink = setup.uplink
    found = [
        *setup.in_force.test.notes,
        f"The uplink stands in for the test's reference channel, which is not available: {uplink.n_prb} PRBs at MCS "
        f"{uplink.mcs}, in {'every uplink subframe' if uplink.always else 'half of the uplink subframes'}.",
    ]
    if setup.settings.bench.radio.driver == "loopback":
        found.append("The UE is sdrss's virtual UE: the verdict is not about any device.")
    elif _virtual_ue(setup.settings.plan):
        found.append("The plan's virtual_ue settings had no effect, unless `sdrss ue` was given them too.")
    return found + radio_notes(setup)


def radio_notes(setup: Setup) -> list[str]:
    with suppress(SettingsError):  # the UE has selected a test that the radios cannot serve, which is the reason given
        return planning.notes(setup.settings.bench, setup.layout) if setup.layout else []
    return []


def _propagation(setup: Setup) -> list[str]:
    given = setup.settings.bench.propagation
    found = [
        f"Noise is added to the {direction} at an SNR of {snr_db:g} dB; the test specifies none."
        for direction, snr_db in (("downlink", given.snr_db), ("uplink", given.uplink_snr_db))
        if snr_db is not None
    ]
    if given.matrix != "static" and setup.in_force.ports > 1:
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


def _virtual_ue(plan: Plan) -> list[str]:
    faults = plan.virtual_ue.faults.model_dump(exclude_defaults=True)
    found = [f"virtual_ue.faults.{key} is {str(value).lower()}." for key, value in faults.items()]
    return found if plan.virtual_ue.harq_combining else [*found, "virtual_ue.harq_combining is false."]
