"""A real server in a process of its own, for the tests and benchmarks that need one."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from tests.support import wait_until

CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-gpu",
]


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@dataclass
class Server:
    url: str
    process: subprocess.Popen
    data: Path
    log: Path

    @property
    def workers(self):
        return psutil.Process(self.process.pid).children()


@contextmanager
def serving(folder, *options, command=(sys.executable, "-m", "normative")):
    log = folder / "server.log"
    arguments = [*command, "serve", "--port", "0", "--data-dir", folder / "uploads", *map(str, options)]
    environment = {name: value for name, value in os.environ.items() if name != "SPINDLE_NORMS_PASSWORD"}
    with (
        log.open("w") as output,
        subprocess.Popen(arguments, stdout=output, stderr=output, env=environment, cwd=folder) as process,
    ):
        try:
            wait_until(lambda: "is at" in log.read_text() or process.poll() is not None, within_s=240)
            assert process.poll() is None, log.read_text()
            yield Server(re.search(r"http://\S+", log.read_text())[0], process, folder / "uploads", log)
        finally:
            with suppress(psutil.NoSuchProcess):
                for own in (*psutil.Process(process.pid).children(), process):
                    own.kill()
