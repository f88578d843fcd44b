"""The `volcore` command, whose jobs last exactly as long as a test wants.

While the file `hold` exists a job goes on reporting progress, and while `fail` does, it fails. The file `log`
gets a line as each job begins and ends.
"""

import os
import sys
import time
from pathlib import Path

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


if __name__ == "__main__":
    Job.start = start_gated
    sys.exit(main())
