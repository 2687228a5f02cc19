"""A bounded queue of jobs, and the worker processes that take them one at a time."""

import os
import subprocess
import sys
import threading
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import msgspec

from normative.base.errors import InputError
from normative.dashboard.form import Form
from normative.dashboard.store import Study
from normative.staging.hypnogram import Hypnogram

Kind = Literal["check", "stage", "analyse", "edit", "example"]
"""An edit is an analysis that was asked for on the result, which stays in view meanwhile."""

_DIED = (
    "The process that ran this analysis stopped, perhaps for lack of memory. Nothing is lost: run it again."
)
_RESTARTED = "The server was restarted before this finished. Nothing is lost: run it again."
_RETRY_S = 2


class Job(msgspec.Struct, frozen=True):
    kind: Kind
    folder: str
    form: Form
    reference: str | None = None
    hypnogram: Hypnogram | None = None
    """A reader's own, in place of the upload's."""
    in_bulk: bool = False
    """One of a cohort's. It waits until no other does, and takes no place in the queue."""


class Status(msgspec.Struct, frozen=True):
    kind: Kind
    state: Literal["queued", "running", "done", "failed", "cancelled"]
    progress: float = 0.0
    message: str = ""
    needs_layout: bool = False

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")


@dataclass(eq=False)
class _Ticket:
    job: Job
    status: Status
    process: subprocess.Popen[bytes] | None = None


class JobQueue:
    """Each study has one job at most. Its status is mirrored on disk, for after a restart."""

    def __init__(self, workers: int, length: int) -> None:
        self._length = length
        self._changed = threading.Condition()
        self._waiting: deque[_Ticket] = deque()
        self._tickets: dict[str, _Ticket] = {}
        self._processes: set[subprocess.Popen[bytes]] = set()
        self.stopped = threading.Event()
        self.warm = threading.Event()
        for _ in range(workers):
            threading.Thread(target=self._keep_a_worker, daemon=True).start()

    def submit(self, job: Job) -> None:
        """Takes the place of the study's earlier job."""
        with self._changed:
            ahead = sum(own.job.folder != job.folder and not own.job.in_bulk for own in self._waiting)
            if ahead >= self._length and not job.in_bulk:
                raise InputError(
                    f"The server is busy: {self._length} analyses are waiting. Try again in a minute."
                )
            self.cancel(Study(Path(job.folder)))
            ticket = self._tickets[job.folder] = _Ticket(job, Status(job.kind, "queued"))
            self._waiting.append(ticket)
            self._record(ticket, ticket.status)
            self._changed.notify()

    def status(self, study: Study) -> Status | None:
        if ticket := self._tickets.get(str(study.folder)):
            return ticket.status
        stored = study.load("status", Status)
        return Status(stored.kind, "failed", message=_RESTARTED) if stored and stored.active else stored

    def cancel(self, study: Study) -> None:
        with self._changed:
            ticket = self._tickets.get(str(study.folder))
            if ticket is None or not ticket.status.active:
                return
            self._record(ticket, Status(ticket.job.kind, "cancelled"))
            if ticket.process:
                ticket.process.kill()
                ticket.process.wait()
            else:
                self._waiting.remove(ticket)

    def forget(self, study: Study) -> None:
        with self._changed:
            self.cancel(study)
            self._tickets.pop(str(study.folder), None)

    def close(self) -> None:
        with self._changed:
            self.stopped.set()
            self._changed.notify_all()
            for process in self._processes:
                process.kill()

    def _record(self, ticket: _Ticket, status: Status) -> None:
        changed = status.state != ticket.status.state or status.state == "queued"
        ticket.status = status
        if changed:
            with suppress(OSError):  # a full disk must not hide the status that says so
                Study(Path(ticket.job.folder)).save("status", status)

    def _keep_a_worker(self) -> None:
        # The checkout need not be installed, so the worker is told where this package lies.
        path = os.pathsep.join(
            filter(None, [str(Path(__file__).resolve().parents[2]), os.environ.get("PYTHONPATH")])
        )
        command = [sys.executable, "-P", "-m", "normative.dashboard.worker"]
        while not self.stopped.is_set():
            with (
                suppress(OSError),
                subprocess.Popen(
                    command,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | {"PYTHONPATH": path},
                ) as process,
            ):
                with self._changed:
                    self._processes.add(process)
                try:
                    self._feed(process)
                finally:
                    process.kill()
                    with self._changed:
                        self._processes.discard(process)

    def _feed(self, process: subprocess.Popen[bytes]) -> None:
        """Hand jobs to one worker until it dies."""
        assert process.stdin and process.stdout
        if not process.stdout.readline():  # it died while starting: let a waiting job hear of it, and pause
            if ticket := self._next(process, only_if_alive=False):
                self._update(ticket, Status(ticket.job.kind, "failed", message=_DIED))
            self.stopped.wait(_RETRY_S)
            return
        self.warm.set()
        while ticket := self._next(process, only_if_alive=True):
            with suppress(OSError):
                process.stdin.write(msgspec.json.encode(ticket.job) + b"\n")
                process.stdin.flush()
            while ticket.status.active:
                line = process.stdout.readline()
                whole = line.endswith(b"\n")
                self._update(
                    ticket,
                    msgspec.json.decode(line, type=Status)
                    if whole
                    else Status(ticket.job.kind, "failed", message=_DIED),
                )
                if not whole:
                    return

    def _update(self, ticket: _Ticket, status: Status) -> None:
        with self._changed:
            if ticket.status.active and not self.stopped.is_set():
                self._record(ticket, status)

    def _next(self, process: subprocess.Popen[bytes], *, only_if_alive: bool) -> _Ticket | None:
        with self._changed:
            while (
                not self.stopped.is_set() and only_if_alive and process.poll() is None and not self._waiting
            ):
                self._changed.wait(1)
            if self.stopped.is_set() or not self._waiting or (only_if_alive and process.poll() is not None):
                return None
            ticket = min(self._waiting, key=lambda own: own.job.in_bulk)
            self._waiting.remove(ticket)
            ticket.process = process
            self._record(ticket, Status(ticket.job.kind, "running"))
            return ticket
