import contextlib
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdrss import config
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
        (TEST + "---\n" + TEST, "plan.yaml:2: this is not valid YAML: expected a single document"),
        (TEST.encode() + b"# caf\xe9\n", "plan.yaml:2: this is not UTF-8 text"),
        (TEST + "frames: \x07\n", "plan.yaml:2: the control character U+0007"),
        (TEST + "frames: !!python/name:int 3\n", "plan.yaml:2: the tag tag:yaml.org,2002:python/name:int is not"),
        (TEST + "[a]: 1\n", "plan.yaml:2: a key must be a word"),
        (TEST + 'frames: "\\UFFFFFFFF"\n', "this is not valid YAML"),
        (TEST + "cell: &loop {pci: *loop}\n", "nested more than 16 deep"),
        pytest.param(TEST + "cell: " + "[" * 600 + "]" * 600, "nested more than 16 deep", id="deep"),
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
