"""Runs a program on a piece of work, and reports its value, its CPU time and its peak memory."""
import json
import os
import re
import shlex
import signal
import subprocess
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path

from race_models import Work

REPEATS = 3
TIME_LIMIT_SECONDS = 120
# A child of this process would start with this process's peak memory. A child of GNU time does not.
GNU_TIME = "/usr/bin/time"


class NoResult(Exception):
    """A program failed, ran too long or printed no value."""


@dataclass(frozen=True)
class Measurement:
    value: float
    seconds: float
    megabytes: float


def read_value(output: str, json_path: str) -> float:
    try:
        if not json_path:
            return float(re.findall(r"RESULT (\S+)", output)[-1])
        value = json.loads(output)
        for step in json_path.split("."):
            value = value[int(step) if isinstance(value, list) else step]
        return float(value)
    except (LookupError, TypeError, ValueError) as error:
        raise NoResult(f"no value in the output {output[-200:]!r}") from error


def measure_once(command: list[str], folder: Path, json_path: str) -> Measurement:
    one_thread = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        child = subprocess.Popen([GNU_TIME, "--quiet", "--format", "\n%M", *command], cwd=folder, env=one_thread,
                                 stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr, start_new_session=True)
        timer = threading.Timer(TIME_LIMIT_SECONDS, os.killpg, (child.pid, signal.SIGKILL))
        timer.start()
        try:
            _, child.returncode, usage = os.wait4(child.pid, 0)  # finer than GNU time's hundredths of a second
        except KeyboardInterrupt:
            os.killpg(child.pid, signal.SIGKILL)  # its own session does not see Ctrl-C
            raise
        finally:
            timer.cancel()
        stdout.seek(0)
        stderr.seek(0)
        output = stdout.read()
        complaint, _, kilobytes = stderr.read().rstrip().rpartition("\n")
    name = Path(command[0]).name
    if os.WIFSIGNALED(child.returncode):
        raise NoResult(f"{name} ran for more than {TIME_LIMIT_SECONDS} s")
    if child.returncode != 0:
        raise NoResult(f"{name} failed: {' '.join(complaint.split())[:200]}")
    own_time = re.search(r"SECONDS (\S+)", output)
    seconds = float(own_time[1]) if own_time else usage.ru_utime + usage.ru_stime
    return Measurement(read_value(output, json_path), seconds, int(kilobytes) / 1024)


def measure(command: list[str], folder: Path, json_path: str = "") -> Measurement:
    """The fastest of a few runs."""
    return min((measure_once(command, folder, json_path) for _ in range(REPEATS)), key=lambda run: run.seconds)


def measure_pvm(pvm: Path, work: Work, name: str, folder: Path) -> Measurement:
    """Leaves the model, its data and its command line in `folder`."""
    subcommand, *options = work.arguments
    command = [str(pvm), subcommand, f"{name}.pl", *options, *(["--json"] if work.json_path else [])]
    for file, text in {f"{name}.pl": work.model, f"{name}.command": shlex.join(command) + "\n", **work.files}.items():
        (folder / file).write_text(text)
    return measure(command, folder, work.json_path)
