import contextlib
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdrss import config
from sdrss.config.devices import Limits
from sdrss.errors import SettingsError

TEST = "test: lte-8.7.1-4\n"
PLAN = "# \N{GREEK SMALL LETTER RHO}A\n" + TEST + "cell:\n  pci: 17\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(content):
        (tmp_path / "plan.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
        return config.load("plan.yaml")

    return load


@pytest.mark.parametrize(
    "content",
    [
        *(PLAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        PLAN.replace("\n", "\r\n"),
        PLAN.replace("\n", "\r"),
        PLAN.replace(": ", ":\t").replace("\n", "\t\n\t\n"),
        PLAN.replace(" ", "\N{NO-BREAK SPACE}"),
        PLAN.replace("17", "017"),
        PLAN.replace("17", "0x11"),
        PLAN.replace("17", "'17'"),
        PLAN.replace("17", "1.7e1"),
        "---\n" + PLAN + "ue:\n  # rnti: 1\n...\n",
        PLAN.replace("17", "&same 17") + "seed: null\nprocedure: {drain_ms: 300}\n",
        '{"test": "lte-8.7.1-4", "cell": {"pci": 17}}',
    ],
)
def test_files_as_people_save_them(load, content):
    assert load(content) == config.load("lte-8.7.1-4", overrides={"cell.pci": 17})


@pytest.mark.parametrize(
    ("section", "key", "text", "value"),
    [
        ("ue", "bandwidth_combinations", "[{fdd_mhz: [20MHz, 20 mhz, 1400 kHz]}]", [{"fdd_mhz": [20, 20, 1.4]}]),
        ("ue", "p_a_db", "\N{MINUS SIGN}4.77 dB", -4.77),
        ("procedure", "drain_ms", "1.001 s", 1001),
        ("propagation", "frequency_offset_hz", "-2.14e-6\N{NARROW NO-BREAK SPACE}GHz", -2140),
        ("propagation", "round_trip_us", "5 \N{MICRO SIGN}s", 5),
        ("radio", "timeout_s", "500ms", 0.5),
        ("virtual_ue", "faults", "{nack_every: 0.214e9}", {"nack_every": 214_000_000}),
        ("usim", "imsi", "001010000000017", "001010000000017"),
        ("usim", "k", "00112233445566770011223344556677", bytes.fromhex("0011223344556677" * 2)),
        ("usim", "k", "123456789012345678901234567890e1", bytes.fromhex("1234567890" * 3 + "e1")),
        ("usim", "k", " ".join(["0A 1b"] * 8), b"\x0a\x1b" * 8),
        ("usim", "k", ":".join(["12 34"] * 8), b"\x12\x34" * 8),
    ],
)
def test_values_as_people_type_them_in_a_file_and_with_set(section, key, text, value, tmp_path):
    name, in_bench = f"{section}.{key}", section in config.Bench.model_fields
    file = tmp_path / "file.yaml"
    file.write_text(("" if in_bench else TEST) + f"{section}:\n  {key}: {text}\n", encoding="utf-8")
    from_file = config.load("lte-8.7.1-4", file, {"radio.driver": "loopback"}) if in_bench else config.load(file)
    assert from_file == config.load("lte-8.7.1-4", overrides=[f"{name}={text}"])
    assert from_file == config.load("lte-8.7.1-4", overrides={name: value})


def test_units_in_a_devices_limits():
    limits = Limits(channels=1, channels_per_lo=1, sample_rates_mhz=["30.72 MS/s"], highest_mhz="2.14e9 Hz")
    assert (limits.sample_rates_mhz, limits.highest_mhz) == ((30.72,), 2140)


@pytest.mark.parametrize(
    "setting", ["propagation.snr_db=20 dBm", "radio.timeout_s=5 m", "frames=3 s", "radio.timeout_s=1,5 s", "seed=1e"]
)
def test_a_unit_of_another_kind_is_refused(setting):
    with pytest.raises(SettingsError, match=re.escape(setting.replace("=", ": ") + " is not allowed")):
        config.load("lte-8.7.1-4", overrides=[setting])


LAUGHS = "a0: &a0 [x, x, x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(9))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "plan.yaml: the file holds no settings."),
        ("# nothing\n", "plan.yaml: the file holds no settings."),
        ("- lte-8.7.1-4\n", "plan.yaml: expected lines of `key: value`, and found [lte-8.7.1-4]."),
        ("frames: 3\n", "plan.yaml: test is missing"),
        (PLAN + "  pci: 18\n", "plan.yaml:5: cell.pci is given twice, first at plan.yaml:4."),
        (TEST + "cell:\n\tpci: 1\n", "plan.yaml:3: the line is indented with a tab"),
        (TEST + "cell: {pci: 1\nframes: 2\n", "plan.yaml:3: this is not valid YAML: while parsing a flow mapping from"),
        (f"```yaml\n{TEST}```\n", "plan.yaml:1: the line is a code fence"),
        (TEST + "---\n" + TEST, "plan.yaml:2: this is not valid YAML: expected a single document"),
        (TEST.encode() + b"# caf\xe9\n", "plan.yaml:2: this is not UTF-8 text"),
        (TEST + "frames: \x07\n", "plan.yaml:2: the control character U+0007"),
        (TEST + "frames: !!python/name:int 3\n", "plan.yaml:2: the tag tag:yaml.org,2002:python/name:int is not"),
        (TEST + "[a]: 1\n", "plan.yaml:2: a key must be a word"),
        (TEST + 'frames: "\\UFFFFFFFF"\n', "this is not valid YAML"),
        (TEST + "cell: &loop {pci: *loop}\n", "nested more than 16 deep"),
        # These three are refused at the limit: the fault further on is never reached.
        pytest.param(TEST + "cell: " + "[" * 600 + "@", "plan.yaml:2: values are nested more than 16", id="brackets"),
        pytest.param(TEST + "cell:\n" + "- " * 600 + "@", "plan.yaml:3: values are nested more than 16", id="dashes"),
        pytest.param(TEST + "cell: [" + "1," * 11_000 + "@", "plan.yaml:2: there are more than 10000", id="many"),
        pytest.param(TEST + f"seed: &a {'x' * 9000}\ncell: [{'*a,' * 30}]", "its aliases expanded", id="echoes"),
        pytest.param(TEST + "frames: " + "1" * 100_000 + "x", "use a whole number", id="digits"),
        pytest.param(LAUGHS, "more than 10000 values", id="aliases"),
        pytest.param(TEST + "#" * 300_000, "at most 256 KiB", id="long"),
        (TEST + "cell:\n  pci: 600\n", "plan.yaml:3: cell.pci: 600 is not allowed; use a whole number from 0 to 503."),
        (TEST + "cell.pci: 1\n", "plan.yaml:2: unknown key cell.pci. In a file, each part of a dotted key has a line"),
        (TEST + "radio: {driver: zmq}\n", "plan.yaml:2: unknown key radio. It belongs in a bench file."),
        (TEST + "ue:\n  catgory: 4\n", "plan.yaml:3: unknown key ue.catgory. Did you mean ue.category or ue.dl_"),
        (TEST + "ue:\n  rnti: 1\n  category: 2\n", "plan.yaml:4: ue.category: category 2 takes blocks of up to 51024"),
        ("\ntest: lte-8.7.1-44\n", "plan.yaml:2: test: There is no test named 'lte-8.7.1-44'. Did you mean"),
        (
            TEST + "ue:\n  bandwidth_combinations:\n  - fdd_mhz:\n    - 20\n    - 7\n",
            "plan.yaml:6: ue.bandwidth_combinations[0].fdd_mhz[1]: 7 is not allowed; use 1.4, 3, 5, 10, 15 or 20.",
        ),
    ],
)
def test_a_fault_is_named_with_its_line(load, content, message):
    with pytest.raises(SettingsError, match=re.escape(message)):
        load(content)


def test_a_newer_format_is_the_only_fault_named(load):
    with pytest.raises(SettingsError) as error:
        load("format: 2\ntests: [a]\n")
    assert str(error.value) == "plan.yaml:1: format 2 is newer than this sdrss, which reads format 1; upgrade sdrss."


def test_several_faults_are_named_together_up_to_ten(load):
    with pytest.raises(SettingsError) as error:
        load(TEST + "".join(f"key{n}: 1\n" for n in range(12)))
    lines = str(error.value).splitlines()
    assert (len(lines), lines[-1]) == (11, "... and 2 more.")


def test_a_file_that_cannot_be_read(tmp_path):
    with pytest.raises(SettingsError, match=r"none\.yaml: cannot be read: No such file"):
        config.load("lte-8.7.1-4", tmp_path / "none.yaml")
    with pytest.raises(SettingsError, match="cannot be read: Is a directory"):
        config.load(tmp_path)


PIECES = [
    *"\n\t:-[]{},#&*!|>'\"?%\\. 07a",
    ": ",
    "\n  ",
    "cell",
    "pci",
    "ue",
    "bandwidth_combinations",
    "null",
    "format",
]


@settings(max_examples=300)
@given(st.binary(max_size=40) | st.lists(st.sampled_from(PIECES), max_size=20).map(lambda p: "".join(p).encode()))
def test_any_file_loads_or_is_refused(tmp_path_factory, tail):
    path = tmp_path_factory.getbasetemp() / "any.yaml"
    for content in (tail, TEST.encode() + tail):
        path.write_bytes(content)
        with contextlib.suppress(SettingsError):
            assert config.load(path).plan.test.startswith("lte-8.7.1-4")
