"""Where an LTE run departs from the test as specified, and what else a reader of its result should know."""

from sdrss.catalog import Channel
from sdrss.catalog.conditions import condition
from sdrss.config import Plan
from sdrss.config.bench import Propagation
from sdrss.procedures import departures
from sdrss.procedures.lte.setup import LteSetup

_SPECIFIED = Plan(test="as specified")  # the defaults are the standard's values
_LEAST_CYCLES = 50  # as in an uplink campaign


def deviations(setup: LteSetup) -> list[str]:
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
    found += departures.changed(given_and_specified)
    found += departures.concessions(plan.procedure, setup.settings.bench)
    return found + departures.on_the_bench(setup.settings.bench, plan.virtual_ue, mixes=in_force.ports > 1)


def notes(setup: LteSetup) -> list[str]:
    bench, uplink = setup.settings.bench, setup.uplink
    assert uplink is not None
    found = [
        *setup.in_force.test.notes,
        f"The uplink stands in for the test's reference channel, which is not available: {uplink.n_prb} PRBs at MCS "
        f"{uplink.mcs}, in {'every uplink subframe' if uplink.always else 'half of the uplink subframes'}.",
    ]
    return found + departures.ue_notes(bench, setup.settings.plan.virtual_ue) + departures.radio_notes(bench, setup)


def channel_deviations(setup: LteSetup) -> list[str]:
    """A channel specifies no noise, fading or length for its downlink. But the counts rest on a clean uplink."""
    plan, in_force, test = setup.settings.plan, setup.in_force, setup.in_force.test
    given_and_specified: dict[str, tuple[object, object]] = {
        "cell.pci": (plan.cell.pci, _SPECIFIED.cell.pci),
        "cell.p_b": (in_force.p_b, test.p_b),
        "cell.tdd_config": (in_force.tdd_config, test.channels[0].tdd_config),
        "ue.p_a_db": (in_force.p_a_db, test.p_a_db),
        "ue.soft_buffer": (plan.ue.soft_buffer, _SPECIFIED.ue.soft_buffer),
    }
    if test.channels[0].kind in ("PDCCH", "PHICH"):
        given_and_specified["cell.phich_resource"] = plan.cell.phich_resource, "1"
    found = departures.changed(given_and_specified) + departures.quirks(setup.settings.bench)
    if any(slot.pmi is not None for slot in setup.channels[0].slots.values()):
        found.append("The precoder is fixed; 36.101's tests of this mode follow the PMI that the UE reports.")
    given = setup.settings.bench.propagation
    cycles = condition(given.channel).doppler_hz * plan.frames / 100
    if plan.requirement != _SPECIFIED.requirement and 0 < cycles < _LEAST_CYCLES:
        found.append(f"The run spans {cycles:.3g} fading cycles; with fewer than {_LEAST_CYCLES}, luck has a say.")
    uplink = Propagation(uplink_snr_db=given.uplink_snr_db, uplink_channel=given.uplink_channel)
    plain = setup.settings.bench.model_copy(update={"propagation": uplink})
    return found + departures.on_the_bench(plain, plan.virtual_ue, mixes=False)


def channel_notes(setup: LteSetup) -> list[str]:
    bench = setup.settings.bench
    found = definition_notes(setup.channels[0].definition)
    if setup.channels[0].definition.kind == "PMCH":
        found.append("The PMCH blocks were counted by the virtual UE itself.")
    return found + departures.ue_notes(bench, setup.settings.plan.virtual_ue) + departures.radio_notes(bench, setup)


def definition_notes(channel: Channel) -> list[str]:
    if not (channel.derived and channel.table):
        return []
    how = "is its later namesake on this bandwidth" if channel.kind == "PHICH" else "follows from the rule of A.3.1"
    return [f"{channel.name} is derived, as today's 36.101 has no table for it: it {how}."]
