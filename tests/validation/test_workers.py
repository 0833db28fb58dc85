import json
import multiprocessing
import os
import socket
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

import rtfb
from rtfb.errors import warn
from rtfb.thread_warnings import caught_warnings
from rtfb.validation import cluster
from rtfb.validation.processes import run_in_processes


def local_cluster(**options):
    distributed = pytest.importorskip("distributed")
    # Without a dashboard, the scheduler still serves its health checks, so they too get a free local port.
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    return distributed.LocalCluster(**local, **options)


@pytest.fixture(scope="module")
def scheduler():
    with local_cluster(n_workers=2, threads_per_worker=2) as running:
        yield running.scheduler_address


@pytest.fixture
def refusing_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


def test_jobs_and_a_cluster_give_identical_output(cli, damaged_library, scheduler):
    arguments = "validate", "cosine-8", "shi-jiao-3-1", "tree-5", "--audio", damaged_library, "--min-snr", 107, "--json"
    alone = cli(*arguments)
    found = json.loads(alone.stdout)
    assert (len(found["designs"][2]["results"]), len(found["errors"]), len(found["warnings"])) == (4, 2, 1)
    for shared in (cli(*arguments, "--jobs", 2), cli(*arguments, "--scheduler", scheduler)):
        assert (shared.returncode, shared.stdout) == (alone.returncode, alone.stdout)


def test_workers_make_the_built_in_signals_and_apply_gains(scheduler, monkeypatch):
    validate = partial(rtfb.validate, rtfb.load("cosine-4").oversampled(), gains=[0, -6, 0, -12])
    alone = validate()
    monkeypatch.delattr("rtfb.validation.trial.run_file")  # so that this process cannot have done the work
    assert validate(scheduler=scheduler) == alone


def test_a_worker_of_another_version_is_refused(scheduler, monkeypatch):
    monkeypatch.setattr(rtfb, "__version__", "99")
    with pytest.raises(rtfb.RunError, match="this machine has 99"):
        rtfb.validate("cosine-4", scheduler=scheduler)


def test_a_worker_must_see_the_same_files(scheduler, library, monkeypatch):
    monkeypatch.setattr(cluster, "_file_sizes", lambda trial: {trial.inputs[0].path: 1})
    with pytest.raises(rtfb.RunError, match=r"does not see .*a\.wav"):
        rtfb.validate("cosine-4", library / "a.wav", scheduler=scheduler)


def test_a_cluster_without_workers_does_not_hang(monkeypatch):
    monkeypatch.setattr(cluster, "WORKERLESS_SECONDS", 0.1)
    with local_cluster(n_workers=0) as empty, pytest.raises(rtfb.RunError, match="no workers"):
        rtfb.validate("cosine-4", scheduler=empty.scheduler_address)


def test_losing_the_scheduler_is_an_error(monkeypatch):
    with local_cluster(n_workers=0) as doomed:
        wait = cluster._finished
        monkeypatch.setattr(cluster, "_finished", lambda *arguments: doomed.close() or wait(*arguments))
        with pytest.raises(rtfb.RunError, match="must stay up"):
            rtfb.validate("cosine-4", scheduler=doomed.scheduler_address)


@pytest.mark.parametrize(
    ("address", "status", "cause"),
    [
        ("tcp://127.0.0.1:{}", 1, "no Dask scheduler answers"),
        ("pigeon://127.0.0.1:{}", 2, "not a scheduler's address"),
        ("", 2, "must be an address"),
    ],
)
def test_a_wrong_address_gets_a_message(cli, monkeypatch, refusing_port, address, status, cause):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    done = cli("validate", "--scheduler", address.format(refusing_port))
    assert done.returncode == status
    assert cause in done.stderr
    assert "Traceback" not in done.stderr


def test_without_dask_the_extra_is_named(cli, monkeypatch, refusing_port):
    monkeypatch.setitem(sys.modules, "distributed", None)
    done = cli("validate", "--scheduler", f"tcp://127.0.0.1:{refusing_port}")
    assert done.returncode == 2
    assert ".[cluster]" in done.stderr


def test_a_dead_process_is_an_error():
    with pytest.raises(rtfb.RunError, match="worker process died"):
        list(run_in_processes([partial(os._exit, 1)] * 2, jobs=2))


def test_giving_up_ends_the_processes_in_mid_task():
    before = set(multiprocessing.active_children())
    finished = run_in_processes([os.getpid, partial(exec, "import threading; threading.Event().wait()")], jobs=2)
    assert next(finished)[1] != os.getpid()
    finished.close()
    assert set(multiprocessing.active_children()) <= before


def test_each_thread_collects_its_own_warnings():
    together, before = threading.Barrier(3), (warnings.showwarning, list(warnings.filters))

    def work(name):
        with caught_warnings() as messages:
            together.wait()
            warn(name)
            warn(name)
            together.wait()
        return messages

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(work, "abc")) == [["a", "a"], ["b", "b"], ["c", "c"]]
    assert (warnings.showwarning, warnings.filters) == before
