"""The `volcore` command, whose jobs last exactly as long as a test wants.

While the file `hold` exists a job goes on reporting progress, and while `fail` does, it fails. The file `log`
gets a line as each job begins and ends.
"""

import os
import sys
import time
from pathlib import Path

import volcore as vc
from pages.common.jobs import Job
from volcore.cli import main

FOLDER = Path(os.environ["GATE"])
start = Job.start


def log(line):
    with (FOLDER / "log").open("a") as file:
        print(line, file=file)


def start_gated(job, work):
    def gated(job):
        log(f"{job.name} began")
        try:
            while (FOLDER / "hold").exists():
                job.progress(1, 4)
                time.sleep(0.05)
            if (FOLDER / "fail").exists():
                raise KeyError("planted")
            result = work(job)
        except BaseException:
            log(f"{job.name} stopped")
            raise
        log(f"{job.name} finished")
        return result

    start(job, gated)


def gated_regimes(returns, count, progress, regimes=vc.regimes):
    """A page does this work itself, not as a job."""
    try:
        while (FOLDER / "hold").exists():
            progress(1, 4)
            time.sleep(0.05)
    except BaseException:
        log(f"{count} regimes stopped")
        raise
    return regimes(returns, count)


if __name__ == "__main__":
    Job.start = start_gated
    vc.regimes = gated_regimes
    sys.exit(main())
