"""Servers for the tests: in memory with a clock to set, and on a real loopback socket."""

import contextlib
import json
import subprocess
import sys
import threading
from pathlib import Path

import msgpack
import zmq

from benchmarks.serving import free_address
from mts_asktell import Optimizer, Problem
from mts_asktell.server.batches import Batcher
from mts_asktell.server.listener import listen
from mts_asktell.server.loop import serve_until_over
from mts_asktell.server.security import check_access
from mts_asktell.server.service import Service
from mts_protocol._codec import is_json

REPOSITORY = Path(__file__).parents[2]
LEASE = 10.0
WAIT = 60  # seconds; only a failing test waits this long


def box(variables=2, objectives=2, constraints=0):
    return Problem.box([0] * variables, [1] * variables, objectives, constraints)


def paper(problem=None, **options):
    return Optimizer(problem or box(), seed=1, strategy="paper", **options)


def pack(request):
    return request if isinstance(request, bytes) else msgpack.packb(request)


def unpack(frame):
    return json.loads(frame) if is_json(frame) else msgpack.unpackb(frame)


class InMemory:
    """The whole server but its socket."""

    def __init__(self, problem=None, **options):
        self.now = 0.0
        self._problem, self._options = problem, options
        self._start()

    def _start(self):
        self.optimizer = paper(self._problem, **self._options)
        self.service = Service(self.optimizer, LEASE, self.now)
        self.batcher = Batcher(self.service)

    def restart(self):
        self.optimizer.close()
        self._start()

    def frames(self, request):
        self.batcher.receive([b"peer"], pack(request), self.now)
        return [answer.frame for answer in self.batcher.commit(self.now)]

    def send(self, request):
        (frame,) = self.frames(request)
        return unpack(frame)

    def __call__(self, op, **fields):
        return self.send({"op": op, **fields})

    def ask_ids(self, **fields):
        return [trial["id"] for trial in self("ask", **fields)["trials"]]

    def wait(self, seconds):
        """Let time pass, and return the replies that were held back until then."""
        self.now += seconds
        return [unpack(answer.frame) for answer in self.batcher.commit(self.now)]


@contextlib.contextmanager
def serving(optimizer, address=None, lease=WAIT, **keys):
    """The real loop in a thread. Yields its address."""
    address, stop = address or free_address(), threading.Event()
    with listen(check_access(address, **keys)) as listener:
        thread = threading.Thread(
            target=serve_until_over, args=[listener, optimizer, lease, stop.is_set]
        )
        thread.start()
        try:
            yield address
        finally:
            stop.set()
            thread.join()


@contextlib.contextmanager
def raw_socket(kind=zmq.REQ, **options):
    with zmq.Context() as context, context.socket(kind) as socket:
        for name, value in {"linger": 0, "rcvtimeo": 1000 * WAIT, **options}.items():
            setattr(socket, name, value)
        yield socket


class Processes:
    """Starts programs in one folder, and ends those that a test leaves running."""

    def __init__(self, folder):
        self.folder = folder
        self._started = []

    def start(self, *command):
        path = self.folder / f"output-{len(self._started)}.txt"
        with open(path, "wb") as output:
            process = subprocess.Popen(
                list(map(str, command)), cwd=self.folder, stdout=output, stderr=output
            )
        process.output = path.read_text
        self._started.append(process)
        return process

    def mts(self, *arguments):
        return self.start(sys.executable, "-m", "mts_asktell", *arguments)

    def end_all(self):
        for process in self._started:
            process.kill()
            process.wait()


def ends(process, status=0):
    """What the process printed, once it has ended as expected."""
    assert process.wait(WAIT) == status, process.output()
    assert "Traceback" not in process.output()
    return process.output()
