"""CPU time of short jobs from a cold process, as multiples of ``import scipy.stats``. Median of five."""

import resource
import statistics
import subprocess
import sys
import tempfile

from designpoint.resources import shipped

STUDY = str(shipped("examples", "beam_deflection.toml"))


def cpu_seconds(arguments: list[str]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as out:
        jobs = {
            "import scipy.stats": ["-c", "import scipy.stats"],
            "FORM through the library": ["-c", f"import designpoint as dp; dp.run({STUDY!r}, 'form')"],
            "the command, with its report": [
                "-m",
                "designpoint",
                "run",
                STUDY,
                "--method",
                "form",
                "--out",
                out,
            ],
        }
        rounds = [{name: cpu_seconds(job) for name, job in jobs.items()} for _ in range(5)]
    for name in jobs:
        ratio = statistics.median(each[name] / each["import scipy.stats"] for each in rounds)
        print(f"{name:30} {statistics.median(each[name] for each in rounds):.2f} s  {ratio:.2f}")
