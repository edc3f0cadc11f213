"""The main example from an empty store: each method's runs and time, and a worker's memory."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

import designpoint as dp
from designpoint.resources import shipped


def timed(method: str, out: Path) -> tuple[dp.Result, float, float]:
    """The result, the seconds, and the most memory that any worker held, in MB."""
    study = str(shipped("examples", "cft_column.toml"))
    command = [sys.executable, "-m", "designpoint", "run", study, "--method", method, "--out", str(out)]
    started, peak = time.perf_counter(), 0
    process = psutil.Popen([*command, "--workers", "2"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max([peak, *(child.memory_info().rss for child in process.children())])
        time.sleep(0.05)
    return dp.load_results(out)[0], time.perf_counter() - started, peak / 1e6


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for method in ("response-surface", "form", "sorm", "active"):
            result, seconds, memory = timed(method, Path(scratch) / method)
            print(
                f"{method:17} {result.status}  β {result.beta_best:.4f}  Pf {result.pf_best:.3e}  "
                f"{result.model_calls} runs  {seconds:.0f} s  {memory:.0f} MB a worker"
                + f"  FORM's β {result.beta:.4f}"
                * (result.beta != result.beta_best)
            )
