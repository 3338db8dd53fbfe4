import re
import subprocess
import sys

from typer.testing import CliRunner

from sdrss.cli import app

HEAVY = {"numpy", "scipy", "pyfftw", "pydantic", "yaml", "zmq", "pycrate_core", "cryptography", "sigmf", "matplotlib"}


def test_help_imports_no_heavy_library():
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", "sdrss", "--help"], capture_output=True, text=True)
    imported = set(re.findall(r"\| +([a-z]\w*)", done.stderr))
    assert done.returncode == 0 and "Exit status" in done.stdout
    assert "typer" in imported and not imported & HEAVY


def test_each_command_in_the_help_has_its_own():
    listed = re.findall(r"^  (\w+) ", CliRunner().invoke(app, ["--help"]).stdout.partition("Commands:")[2], re.M)
    assert {"run", "campaign"} < set(listed)
    for name in listed:
        shown = CliRunner().invoke(app, [name, "--help"], prog_name="sdrss")
        assert shown.exit_code == 0 and shown.stdout.startswith(f"Usage: sdrss {name} [OPTIONS]")
        assert "Commands:" in shown.stdout or shown.stdout.count("\n  --") > 1


def test_a_run_starts_without_scipy_and_leaves_pyfftw_whole():
    script = """
import sys, sdrss.cli.run, sdrss.ue.process, pyfftw
assert not {"scipy", "dask", "matplotlib", "sigmf"} & set(sys.modules)
assert list(pyfftw.interfaces.numpy_fft.fft([1, 1])) == [2, 0] and not hasattr(pyfftw, "absent")
"""
    subprocess.run([sys.executable, "-c", script], check=True)
