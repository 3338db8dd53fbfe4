import hashlib
import io
import json
import tarfile
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sigmf import SigMFFile

from sdrss.errors import SettingsError
from sdrss.report.source import open_source

VALUES = np.random.default_rng(0).integers(-128, 128, (9000, 2, 2)) / 128  # (samples, channels, I and Q)
SAMPLES = VALUES.view(complex)[..., 0].T
DATA = VALUES.astype("<f4").tobytes()
CORE = {"core:datatype": "cf32_le", "core:sample_rate": 2e6, "core:num_channels": 2}


def meta(fields=None, **more):
    return json.dumps({"global": CORE | (fields or {}), **more}).encode()


def pair(folder, data=DATA, fields=None, **more):
    (folder / "a.sigmf-data").write_bytes(data)
    (folder / "a.sigmf-meta").write_bytes(meta(fields, **more))
    return folder / "a"


def tar(path, members, mode="w", **header):
    with tarfile.open(path, mode) as archive:
        for name, content in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            for key, value in header.items() if name.endswith("data") else ():
                setattr(info, key, value)
            archive.addfile(info, io.BytesIO(content))
    return path


def read(path, *stated):
    with open_source(path, *stated) as source:
        return source.read(0, source.samples)


def assert_refused(path, message, *stated):
    with pytest.raises(SettingsError, match=message):
        read(path, *stated)


@pytest.mark.parametrize(
    ("datatype", "dtype"),
    [("cf64_be", ">f8"), ("ci32_le", "<i4"), ("ci16_be", ">i2"), ("cu16_le", "<u2"), ("ci8", "i1"), ("cu8", "u1")],
)
def test_every_kind_of_sample_has_a_full_scale_of_one(tmp_path, datatype, dtype):
    dtype = np.dtype(dtype)
    stored = VALUES if dtype.kind == "f" else (VALUES + (dtype.kind == "u")) * 2 ** (8 * dtype.itemsize - 1)
    assert np.array_equal(read(pair(tmp_path, stored.astype(dtype).tobytes(), {"core:datatype": datatype})), SAMPLES)


@pytest.mark.parametrize(
    ("name", "raw_format", "dtype"), [("a.cs16", None, "<i2"), ("a.sc8", None, "i1"), ("a.bin", "CS8", "i1")]
)
def test_a_raw_file_has_the_format_that_is_stated_or_that_its_name_gives(tmp_path, name, raw_format, dtype):
    (VALUES * 2 ** (8 * np.dtype(dtype).itemsize - 1)).astype(dtype).tofile(tmp_path / name)
    assert np.array_equal(read(tmp_path / name, 2e6, raw_format, 2), SAMPLES)
    assert_refused(tmp_path / name, "Give --rate")


@pytest.mark.parametrize("suffix", ["", ".sigmf-meta", ".sigmf-data"])
def test_either_file_or_the_base_names_a_pair(tmp_path, suffix):
    assert np.array_equal(read(pair(tmp_path).with_suffix(suffix)), SAMPLES)


@given(st.integers(-5000, 10_000), st.integers(1, 9000))
def test_any_stretch_is_read_with_zeros_beyond_the_ends(tmp_path_factory, start, count):
    fields, captures = {"core:trailing_bytes": 3}, [{"core:sample_start": 0, "core:header_bytes": 5}]
    with open_source(
        pair(tmp_path_factory.getbasetemp(), b"head:" + DATA + b"end", fields, captures=captures)
    ) as source:
        assert np.array_equal(
            source.read(start, count), np.pad(SAMPLES, [(0, 0), (5000, 10_000)])[:, 5000 + start :][:, :count]
        )


def test_the_sigmf_packages_own_archive_is_read(tmp_path):
    recording = SigMFFile(data_file=pair(tmp_path).with_suffix(".sigmf-data"), global_info=CORE)
    recording.add_capture(0)
    recording.archive(str(tmp_path / "b.sigmf"))
    assert np.array_equal(read(tmp_path / "b.sigmf"), SAMPLES)
    assert np.array_equal(read(tmp_path / "b"), SAMPLES)


@pytest.mark.parametrize("kind", ["gz", "xz", "zip"])
def test_a_compressed_archive_is_read_in_place_whatever_its_members_are_called(tmp_path, kind):
    (folder := tmp_path / "inner").mkdir()
    path, members = folder / f"b.sigmf.{kind}", {"../out.sigmf-data": DATA, "../out.sigmf-meta": meta()}
    if kind == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)
    else:
        tar(path, members, f"w:{kind}")
    assert np.array_equal(read(path), SAMPLES)
    assert set(tmp_path.rglob("*")) == {folder, path}
    path.write_bytes(path.read_bytes()[:-3000])
    assert_refused(path, "truncated or damaged")


@pytest.mark.parametrize(
    ("more", "header", "message"),
    [
        ({}, {"type": tarfile.SYMTYPE, "linkname": "a.sigmf-data", "size": 0}, "no regular file"),
        ({}, {"pax_headers": {"comment": "x" * 2**21}}, "headers are too large"),
        ({"c.sigmf-meta": b"{}"}, {}, "holds 2 .sigmf-meta files"),
        ({str(n): b"" for n in range(70)}, {}, "more than 64 members"),
    ],
)
def test_an_odd_archive_is_refused(tmp_path, more, header, message):
    pair(tmp_path)
    assert_refused(tar(tmp_path / "b.sigmf", {"b.sigmf-meta": meta(), "b.sigmf-data": DATA} | more, **header), message)


@pytest.mark.parametrize(
    ("data", "fields", "message"),
    [
        (DATA[:-3], {}, "truncated.*in the middle of a sample"),
        (b"", {}, "empty"),
        (DATA[:-4] + np.float32("inf").tobytes(), {}, "inf at sample 8999"),
        (DATA, {"core:datatype": "rf32_le"}, "must be complex"),
        (DATA, {"core:sample_rate": 30.72}, "sample rate in Hz must be from"),
        (DATA, {"core:num_channels": 10**9}, "number of channels"),
        (DATA, {"core:dataset": "../a.sigmf-data"}, "must name a file beside it"),
        (DATA, {"core:dataset": "other.bin"}, "other.bin does not exist"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_pair_is_told_its_fault(tmp_path, data, fields, message):
    assert_refused(pair(tmp_path, data, fields), message)


@pytest.mark.parametrize(
    ("text", "message"),
    [(meta()[:-5], "not JSON"), (b"[" * 10**5, "not JSON"), (b"[]", "not SigMF")],
    ids=["cut", "deep", "list"],
)
def test_metadata_that_is_not_sigmf_is_refused(tmp_path, text, message):
    pair(tmp_path).with_suffix(".sigmf-meta").write_bytes(text)
    assert_refused(tmp_path / "a", message)


_KEYS = [
    *CORE,
    *(f"core:{name}" for name in ("dataset", "offset", "trailing_bytes", "header_bytes", "frequency", "sha512")),
]
_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=300), st.lists, max_leaves=2
)


@given(st.dictionaries(st.sampled_from(_KEYS), _JSON, max_size=2), _JSON)
def test_no_metadata_raises_anything_but_a_settings_error(tmp_path_factory, fields, annotations):
    try:
        with open_source(
            pair(tmp_path_factory.getbasetemp(), DATA, fields, captures=[fields], annotations=annotations)
        ) as source:
            assert source.read(0, 4).shape == (source.channels, 4)
            assert len(source.doubts(checksum=True)) <= 1
    except SettingsError as error:
        assert str(error).endswith(".")


def test_data_that_its_metadata_does_not_describe_is_doubted(tmp_path):
    def doubts(data, **more):
        with open_source(pair(tmp_path, data, {"core:sha512": hashlib.sha512(DATA).hexdigest()}, **more)) as source:
            return " ".join(source.doubts(checksum=True))

    annotations = [{"core:sample_start": 8000, "core:sample_count": 1000}]
    assert doubts(DATA, annotations=annotations) == ""
    assert "is truncated: it has 8999 samples" in doubts(DATA[:-16], annotations=annotations)
    assert "core:sha512" in doubts(DATA[:-16])
