"""Running CP-SAT in another process, since its libraries clash with HiGHS's, and may crash."""

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Generator
from contextlib import suppress

from batchwright.exact.cpsat.messages import Bound, Found, Task

# OR-Tools may print, even as it loads. That joins its errors, and the answers get the pipe alone.
PROGRAM = (
    "import os; answers = os.fdopen(os.dup(1), 'wb'); os.dup2(2, 1); "
    "from batchwright.exact.cpsat.server import serve; serve(answers)"
)
_SECONDS_A_PAUSE = 0.02


class ProcessError(Exception):
    pass


class _Process:
    def __init__(self) -> None:
        if not sys.executable or getattr(sys, "frozen", False):
            raise OSError("there is no Python to start")
        self.parent, self.answers = os.getpid(), queue.Queue[Found | Bound | None]()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", PROGRAM],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )
        self._printed = deque[bytes](maxlen=1)
        self._noting = threading.Thread(target=self._note_errors, daemon=True)
        self._noting.start()
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def usable(self) -> bool:
        return self.parent == os.getpid() and self._process.poll() is None

    def send(self, task: Task) -> None:
        """From a thread, since the pipe stays full until the process has started."""

        def write() -> None:
            assert self._process.stdin is not None
            with suppress(OSError, ValueError):
                pickle.dump(task, self._process.stdin)
                self._process.stdin.flush()

        threading.Thread(target=write, daemon=True).start()

    def _listen(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as stream, suppress(Exception):
            while True:
                self.answers.put(pickle.load(stream))
        self.answers.put(None)

    def _note_errors(self) -> None:
        assert self._process.stderr is not None
        with self._process.stderr as stream:
            self._printed.extend(line for line in stream if line.strip())

    def last_words(self) -> str:
        self._noting.join(1)
        return b"".join(self._printed).decode("utf-8", "replace").strip()[:300]

    def end(self) -> None:
        if self.parent == os.getpid():
            self._process.kill()
            self._process.wait()
            with suppress(OSError):
                assert self._process.stdin is not None
                self._process.stdin.close()


_idle: list[_Process] = []  # one is kept, since starting takes longer than most proofs


@atexit.register
def end_idle_process() -> None:
    while _idle:
        _idle.pop().end()


def answers(task: Task) -> Generator[Found | Bound | None, None, None]:
    """None whenever a moment has passed without one. Closing this stops the process."""
    try:
        process = _idle.pop()
    except IndexError:
        process = None
    try:
        process = process if process and process.usable else _Process()
    except OSError as error:
        raise ProcessError(f"could not be started ({error})") from None
    answer = None
    try:
        process.send(task)
        while not (isinstance(answer, Bound) and answer.is_last):
            try:
                if (answer := process.answers.get(timeout=_SECONDS_A_PAUSE)) is None:
                    words = process.last_words()
                    raise ProcessError("ended unexpectedly" + f" ({words})" * bool(words))
            except queue.Empty:
                answer = None
            yield answer
    finally:
        if isinstance(answer, Bound) and answer.is_last and not _idle:
            _idle.append(process)
        else:
            process.end()
