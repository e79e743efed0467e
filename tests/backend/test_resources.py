"""Threads, memory, containers and progress."""

import os
import threading

import pytest

import parrel
from parrel.backend import container, progress
from parrel.backend.dispatch import Backend
from parrel.backend.extras import import_extra
from parrel.backend.memory import format_size, parse_size
from parrel.backend.threads import run_chunks, usable_cores


@pytest.mark.parametrize("workers", [1, 2, 7])
def test_every_chunk_runs_once_and_each_worker_on_one_thread(workers):
    seen = []
    run_chunks(lambda *pair: seen.append((*pair, threading.get_ident())), 500, workers, abs)
    assert sorted(chunk for chunk, _, _ in seen) == list(range(500))
    assert len({entry[1:] for entry in seen}) == len({entry[1] for entry in seen}) <= workers


@pytest.mark.parametrize("error", [KeyboardInterrupt, ValueError])
def test_an_error_in_a_chunk_stops_the_rest(error):
    done = []

    def task(chunk, worker):
        if chunk == 5:
            raise error
        done.append(chunk)

    with pytest.raises(error):
        run_chunks(task, 10**8, 2, abs)
    assert len(done) < 10**7


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="no affinity mask here")
def test_the_affinity_mask_is_respected():
    mask = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(mask)})
    try:
        assert usable_cores() == 1
    finally:
        os.sched_setaffinity(0, mask)


@pytest.mark.parametrize(
    ("text", "count"), [("2GiB", 2 << 30), ("500 mb", 5 * 10**8), ("1.5Ki", 1536), (4096, 4096)]
)
def test_sizes_as_people_write_them(text, count):
    assert parse_size(text) == count


def test_sizes_as_people_read_them():
    assert [format_size(count) for count in (5, 1536, 1 << 29, 1 << 200)] == [
        "5 bytes",
        "1.5 KiB",
        "512 MiB",
        "2^200 bytes",
    ]


@pytest.fixture
def group(tmp_path, monkeypatch):
    """Write the files of a control group, under the membership line given."""

    def write(membership, files):
        for name, text in {"cgroup": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(str(text))

    monkeypatch.setattr(container, "_MOUNT", tmp_path)
    monkeypatch.setattr(container, "_MEMBERSHIP", tmp_path / "cgroup")
    for cached in ("_groups", "cpu_quota"):
        monkeypatch.setattr(container, cached, getattr(container, cached).__wrapped__)
    return write


def test_the_limit_of_an_outer_group_binds(group):
    files = {"memory.max": 300 << 20, "memory.current": 250 << 20, "cpu.max": "150000 100000"}
    files["memory.stat"] = f"anon 1\ninactive_file {50 << 20}\n"
    group(
        "0::/jobs/mine\n",
        {f"jobs/{k}": v for k, v in files.items()} | {"jobs/mine/memory.max": "max"},
    )
    assert (container.memory_headroom(), container.cpu_quota()) == (100 << 20, 1.5)
    with pytest.raises(parrel.LimitError, match=r"needs 128 MiB, but .* is 80 MiB"):
        parrel.System.k_out_of_n(2, 30).truth_vector()


def test_control_groups_of_version_1(group):
    files = {"memory/memory.limit_in_bytes": 1000, "memory/memory.usage_in_bytes": 400}
    files |= {"cpu,cpuacct/cpu.cfs_quota_us": -1, "cpu,cpuacct/cpu.cfs_period_us": 100000}
    group("4:memory:/docker/abc\n3:cpu,cpuacct:/docker/abc\n", files)
    assert (container.memory_headroom(), container.cpu_quota()) == (600, None)


@pytest.mark.parametrize("wanted", [True, False])
def test_long_work_draws_a_bar_if_one_is_wanted(capsys, monkeypatch, wanted):
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    with progress.show_progress(wanted):
        Backend().runner("Sweeping")(lambda chunk, worker: None, 10)
    printed = capsys.readouterr()
    assert ("Sweeping" in printed.err, printed.out) == (wanted, "")


def test_a_missing_extra_gives_its_install_command():
    with pytest.raises(parrel.MissingExtraError, match=r"pip install 'parrel\[report\]'"):
        import_extra("no_such_library", "report", "a plot")
