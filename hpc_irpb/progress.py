"""Progress on standard error: a bar on a terminal, an occasional line in a log."""

import math
import sys
import time
from datetime import timedelta

_SECONDS_BEFORE_BAR = 0.5
_SECONDS_BETWEEN_LINES = (10.0, 600.0)  # at first, and at most


class Progress:
    """Counts towards a total. Without a `unit`, it shows the percentage alone."""

    def __init__(self, title: str, total: float, unit: str = "", done: float = 0) -> None:
        self._title, self._total, self._unit, self._initial = title, total, unit, done
        self._began = time.monotonic()
        self._next_line = self._began + _SECONDS_BETWEEN_LINES[0]
        self._bar = None
        if sys.stderr.isatty():
            from tqdm import tqdm

            counts = f" {{n_fmt}}/{{total_fmt}} {unit}" if unit else ""
            layout = f"{{l_bar}}{{bar}}|{counts} [{{elapsed}}<{{remaining}}]"
            self._bar = tqdm(
                desc=title, total=total, initial=done, bar_format=layout, delay=_SECONDS_BEFORE_BAR, leave=False
            )

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def show(self, done: float) -> None:
        """Note how much is done. This is cheap to call often."""
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif (now := time.monotonic()) >= self._next_line:
            least, most = _SECONDS_BETWEEN_LINES
            elapsed = now - self._began
            self._next_line = now + min(most, max(least, elapsed / 4))
            count = f"{done:,} of {self._total:,} {self._unit}" if self._unit else f"{done / self._total:.0%}"
            print(
                f"{self._title}: {count if done else 'still at work'} after {duration(elapsed)}",
                file=sys.stderr,
                flush=True,
            )

    def say(self, line: str) -> None:
        """Print a line without garbling the bar."""
        if self._bar is not None:
            self._bar.write(line, file=sys.stderr)
        else:
            print(line, file=sys.stderr, flush=True)


def duration(seconds: float) -> str:
    """A length of time, to read."""
    if seconds < 60:
        return f"{seconds:.2f} s" if seconds < 10 else f"{seconds:.0f} s"
    return str(timedelta(seconds=math.ceil(seconds)))
