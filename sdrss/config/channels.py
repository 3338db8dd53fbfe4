"""A plan for one LTE channel on its own: a reference channel, or one that the plan defines."""

from dataclasses import replace
from fractions import Fraction

from sdrss import catalog
from sdrss.catalog import Allocation, Channel, names
from sdrss.catalog.reference_channels import resource_blocks, usual_control_symbols, usual_layers
from sdrss.config.plan import MODULATION_ORDERS, Plan
from sdrss.config.problems import ConflictError

CUSTOM = "custom"

_DATA_SUBFRAMES = (0, 1, 2, 3, 4, 6, 7, 8, 9)  # A.3.1 leaves subframe 5 to the system information
_TDD_CONFIG = 1  # A.3.1, step 4
_MODES_BY_PORTS = {1: (1, 7), 2: (2, 3, 4, 6, 8), 4: (2, 3, 4, 6)}
_ON_THE_CRS = (2, 3, 4, 6)  # the modes that leave a PDSCH the same elements


def names_channel(test: str) -> bool:
    return names.fold(test) == CUSTOM or catalog.is_channel(test)


def channel_of(plan: Plan) -> Channel:
    """In the plan's transmission mode, and with its layers. A channel of A.3.9 stays as it is."""
    if names.fold(plan.test) == CUSTOM:
        channel = _defined(plan)
        modes = _MODES_BY_PORTS[channel.ports]
    else:
        _refuse(plan, ("channel",), f"it is for `test: {CUSTOM}`")
        channel = catalog.channel(plan.test)
        if channel.is_sustained_rate:
            _refuse(plan, ("ue.layers",), f"{channel.name} has its own")
            return channel
        _refuse(plan, ("cell.tdd_config", "cell.special_subframe"), f"{channel.name} is defined for its own frame")
        own = channel.transmission_mode
        modes = _ON_THE_CRS if own in _ON_THE_CRS and channel.kind == "PDSCH" else (own,)
    _refuse(plan, ("uplink",), "it is for the looped SDUs of a test")
    if channel.kind != "PDSCH":
        _refuse(plan, ("ue.layers", "requirement.throughput_percent"), f"{channel.name} tests the {channel.kind}")

    mode = plan.ue.transmission_mode or channel.transmission_mode
    if mode not in modes:
        raise ConflictError("ue.transmission_mode", f"{mode} does not suit {channel.name}; use {names.one_of(modes)}.")
    layers = plan.ue.layers or (channel.layers if mode == channel.transmission_mode else usual_layers(mode))
    if layers == 2 and mode not in (3, 4, 8):
        raise ConflictError("ue.layers", f"transmission mode {mode} has one layer; two need mode 3, 4 or 8.")
    return replace(channel, transmission_mode=mode, layers=layers)


def check_is_test(plan: Plan) -> None:
    keys = ("channel", "requirement", "ue.layers", "ue.rx_antennas")
    _refuse(plan, keys, f"it is for a channel on its own, and {plan.test} is a test")


def with_own_defaults(plan: Plan, channel: Channel, on_loopback: bool) -> Plan:
    """The virtual UE need not attach for a channel, and the control channels' tests have N_g = 1 (36.101 8.4, 8.5)."""
    cell, procedure = plan.cell, plan.procedure
    if channel.kind in ("PDCCH", "PHICH") and "phich_resource" not in cell.model_fields_set:
        cell = cell.model_copy(update={"phich_resource": "1"})
    if on_loopback and "attach" not in procedure.model_fields_set:
        procedure = procedure.model_copy(update={"attach": False})
    return plan.model_copy(update={"test": channel.name, "cell": cell, "procedure": procedure})


def _defined(plan: Plan) -> Channel:
    own = plan.channel
    if own.bandwidth_mhz is None or own.modulation is None or own.target_rate is None:
        raise ConflictError("channel", "a channel of your own needs bandwidth_mhz, modulation and target_rate.")
    n_rb, first = resource_blocks(own.bandwidth_mhz), own.first_prb or 0
    end = first + own.prbs if own.prbs else n_rb
    if not first < end <= n_rb:
        raise ConflictError(
            "channel.prbs" if own.prbs else "channel.first_prb",
            f"the allocation must lie within PRBs 0 to {n_rb - 1}, which {own.bandwidth_mhz:g} MHz has.",
        )
    symbols, narrow = own.control_symbols or usual_control_symbols(own.bandwidth_mhz), n_rb == 6
    if not 1 <= symbols - narrow <= 3:
        raise ConflictError(
            "channel.control_symbols", f"{own.bandwidth_mhz:g} MHz has {1 + narrow} to {3 + narrow}, not {symbols}."
        )
    ports = own.ports or (1 if plan.ue.transmission_mode in (None, 1, 7) else 2)
    tdd_config = _TDD_CONFIG if plan.cell.tdd_config is None else plan.cell.tdd_config
    return Channel(
        name=CUSTOM,
        bandwidth_mhz=own.bandwidth_mhz if narrow else int(own.bandwidth_mhz),
        tdd_config=tdd_config if own.duplex == "TDD" else None,
        layers=1,
        qam256=own.modulation == "256QAM",
        subframes=dict.fromkeys(_DATA_SUBFRAMES, Allocation(tuple(range(first, end)), None)),
        peak_tb_bits=0,
        table=None,
        ports=ports,
        transmission_mode=min(ports, 2),
        control_symbols=symbols,
        modulation_order=MODULATION_ORDERS[own.modulation],
        target_rate=Fraction(own.target_rate),
        derived=True,
    )


def _refuse(plan: Plan, keys: tuple[str, ...], why: str) -> None:
    """A section's name stands for all its keys."""
    for key in keys:
        section, _, only = key.partition(".")
        for name, value in getattr(plan, section):
            if value is not None and only in ("", name):
                raise ConflictError(f"{section}.{name}", f"{why}; leave the key out.")
