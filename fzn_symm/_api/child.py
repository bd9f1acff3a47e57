"""A child process that never outlives its owner."""

from __future__ import annotations

import signal
import subprocess
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from fzn_symm._errors import SymmError

# After SIGINT, MiniZinc gives the solver longest to finish. It can miss a signal that comes as the solver starts.
SIGNALS = (signal.SIGINT, *[signal.SIGTERM] * 10, signal.SIGKILL)
SIGNAL_SECONDS = 1.0


class Subprocess:
    def __init__(self, command: list[str], folder: TemporaryDirectory[str]) -> None:
        """Takes over the folder, and removes it in the end."""
        # A file never fills up, so the child cannot block on stderr while stdout is being read.
        self._log = Path(folder.name, "stderr")
        try:
            with self._log.open("wb") as log:
                self._process = subprocess.Popen(
                    command,
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=log,
                    encoding="utf-8",
                    errors="replace",
                )
        except OSError as error:
            raise SymmError(f"cannot start {command[0]}: {error.strerror}") from None
        self._finalize = weakref.finalize(self, _release, self._process, folder)

    def lines(self) -> Iterator[str]:
        assert self._process.stdout
        return self._process.stdout

    def interrupt(self) -> None:
        """Ask it to finish. Its lines must still be read."""
        threading.Thread(target=_end, args=[self._process, self._process.wait], daemon=True).start()

    def close(self) -> tuple[int, list[str]]:
        """After the last line: the exit code, and the lines of stderr."""
        code = self._process.wait()
        log = self._log.read_text("utf-8", "replace")
        self._finalize()
        return code, [line for line in log.splitlines() if line.strip()]


def _end(process: subprocess.Popen[str], wait: Callable[..., object]) -> None:
    for number in SIGNALS:
        process.send_signal(number)
        with suppress(subprocess.TimeoutExpired):
            wait(timeout=SIGNAL_SECONDS)
            return


def _release(process: subprocess.Popen[str], folder: TemporaryDirectory[str]) -> None:
    # Closing the pipe instead of draining it could kill MiniZinc before it has passed the signal on.
    _end(process, process.communicate)
    folder.cleanup()
