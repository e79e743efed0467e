import os
import struct
import threading
import zlib
from pathlib import Path

import numpy as np
import pytest

from parrel.backend.dispatch import Backend, to_host
from parrel.errors import InputError, LimitError
from parrel.vector.storage import load_words, save_words
from tests import oracle, systems

VERSION_1 = Path(__file__).with_name("three_of_seven_v1.vector")


def random_words(n):
    if n < 6:
        return systems.pack(np.random.default_rng(n).integers(0, 2, 1 << n))
    return np.random.default_rng(n).integers(0, 1 << 64, 1 << (n - 6), np.uint64)


def by_the_manual(version, n, payload):
    body = b"\x89PARREL\n" + struct.pack("<II", version, n) + payload
    return body + struct.pack("<I", zlib.crc32(body))


@pytest.mark.parametrize("n", [*systems.SIZES, 25, 26])
def test_round_trip(n, backend, tmp_path):
    words, path = random_words(n), tmp_path / "saved"
    save_words(path, backend.to_device(words), n)
    assert path.read_bytes() == by_the_manual(1, n, words.astype("<u8").tobytes())
    loaded, size = load_words(path, backend)
    assert size == n
    np.testing.assert_array_equal(to_host(loaded), words, strict=True)


def test_a_stored_file_of_version_1_still_loads(backend):
    words, n = load_words(VERSION_1, backend)
    assert systems.unpack(to_host(words), n) == oracle.tabulate(lambda x: sum(x) >= 3, 7)


def test_every_cut_extension_and_flipped_bit_is_refused(tmp_path):
    good, path = VERSION_1.read_bytes(), tmp_path / "bad"
    number = int.from_bytes(good)
    cases = [good[:length] for length in range(len(good))] + [good + b"\n", good * 2]
    cases += [(number ^ 1 << bit).to_bytes(len(good)) for bit in range(8 * len(good))]
    for data in cases:
        path.write_bytes(data)
        with pytest.raises(InputError, match="bad: "):
            load_words(path, Backend())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"works = 'a & b'\nname = 'x'\n", "not a file that TruthVector.save wrote"),
        (b"", "cut off"),
        (by_the_manual(2, 3, bytes(8)), "format version 2.*upgrade"),
        (by_the_manual(1, 60, bytes(8)), "cut off or damaged"),
        (by_the_manual(1, 4_000_000_000, bytes(8)), "header is damaged"),
        (by_the_manual(1, 2, b"\x1f" + bytes(7)), "bits past the 4"),
        (by_the_manual(1, 6, bytes(8))[:-4] + b"1234", "checksum does not match"),
    ],
    ids=["model", "empty", "newer", "short", "absurd", "spare bits", "checksum"],
)
def test_the_message_names_the_cause(data, message, tmp_path):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(InputError, match=message):
        load_words(tmp_path / "file", Backend())


def test_missing_files_and_folders(tmp_path):
    for path in (tmp_path, tmp_path / "absent" / "file"):
        with pytest.raises(InputError, match="cannot be read"):
            load_words(path, Backend())
        with pytest.raises(InputError, match=r"folder|cannot be written"):
            save_words(path, random_words(3), 3)


def test_a_vector_past_the_budget_is_refused(tmp_path):
    save_words(tmp_path / "file", random_words(20), 20)
    with pytest.raises(LimitError, match="needs 128 KiB"):
        load_words(tmp_path / "file", Backend(memory=1 << 16))


def test_an_interrupted_save_leaves_the_older_file(tmp_path):
    class Interrupted(np.ndarray):
        def __getitem__(self, index):
            if index.start:
                raise KeyboardInterrupt
            return super().__getitem__(index)

    path = tmp_path / "file"
    path.write_bytes(b"older")
    with pytest.raises(KeyboardInterrupt):
        save_words(path, random_words(26).view(Interrupted), 26)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (b"older", [path])


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_that_ends_early_is_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    writer = threading.Thread(
        target=(tmp_path / "pipe").write_bytes, args=[VERSION_1.read_bytes()[:25]]
    )
    writer.start()
    with pytest.raises(InputError, match="cut off"):
        load_words(tmp_path / "pipe", Backend())
    writer.join()
