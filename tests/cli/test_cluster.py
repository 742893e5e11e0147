"""A Dask cluster, on this machine, that loses its workers and then its scheduler."""

import io
import subprocess
import sys
import threading
import time
from contextlib import redirect_stderr, redirect_stdout

import pytest

from srfit.cli._main import run


def local_cluster(workers):
    from distributed import LocalCluster

    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    return LocalCluster(n_workers=workers, threads_per_worker=1, **options)


def wait_until(holds):
    deadline = time.monotonic() + 90
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize("command", ["mse", "fit"])
def test_no_workers_and_then_no_scheduler(command, cases):
    arguments = {"mse": [cases / "long.toml"], "fit": [cases / "hash-stock.csv", "--lag", 0, "--by", "stock"]}[command]
    said = io.StringIO()
    with local_cluster(0) as cluster, redirect_stdout(io.StringIO()), redirect_stderr(said):

        def stop_the_scheduler():
            try:
                wait_until(lambda: "has no workers" in said.getvalue() and cluster.scheduler.tasks)
            finally:
                cluster.close()

        address = cluster.scheduler_address
        (stopper := threading.Thread(target=stop_the_scheduler)).start()
        status = run([command, *map(str, arguments), "--scheduler", address])
        stopper.join()
    *_, waiting, lost = said.getvalue().splitlines()
    assert status == 1 and "has no workers" in waiting and f"dask worker {address}" in waiting
    assert lost.startswith(f"Error: The Dask scheduler at {address} was lost") and "Nothing was kept" in lost


@pytest.mark.slow
def test_a_run_resumes_after_its_cluster_is_lost(cli, cases, tmp_path):
    mse, chunks = ["mse", str(cases / "long.toml"), "--replicates", "20000", "--json"], tmp_path / "chunks"
    with local_cluster(0) as cluster:
        command = [
            sys.executable,
            "-m",
            "srfit",
            *mse,
            "--checkpoint",
            chunks,
            "--scheduler",
            cluster.scheduler_address,
        ]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
            try:
                assert "has no workers" in process.stderr.readline()
                cluster.scale(1)
                wait_until(lambda: any(chunks.glob("*.npz")))
                cluster.close()
                said = process.communicate(timeout=60)[1]
            finally:
                process.kill()
    assert process.returncode == 1 and "Traceback" not in said
    assert said.splitlines()[-1].endswith(f"Finished chunks are kept in {chunks}, so the run can resume.")
    kept = {path: path.stat().st_mtime_ns for path in chunks.glob("*.npz")}
    assert cli(*mse, "--checkpoint", chunks).json == cli(*mse).json
    assert kept == {path: path.stat().st_mtime_ns for path in kept} and len(kept) < 40
