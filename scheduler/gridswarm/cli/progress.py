"""Long work: its progress on standard error, and Ctrl-C as a request to finish."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

from gridswarm.cli.output import note, safe

TERMINAL_EVERY_S = 0.25
LOG_EVERY_S = 10.0
_BAR_WIDTH = 20


@contextmanager
def show_progress(what: str = "Working") -> Iterator[Callable[[str, float | None], None]]:
    """Gives a function to call with what is happening and the share done, if known.

    A terminal gets one line that is redrawn and then erased; a log gets a line now and then. Quick work shows nothing.
    """
    state: tuple[str, float | None] = (what, None)
    began_s, done = time.monotonic(), threading.Event()
    terminal = sys.stderr is not None and sys.stderr.isatty()

    def tell(what: str, done_share: float | None = None) -> None:
        nonlocal state
        state = (what, done_share)

    def draw() -> None:
        if terminal and not done.wait(TERMINAL_EVERY_S):
            _draw_bar(lambda: state, began_s, done)
        while not done.wait(LOG_EVERY_S):
            share = "" if state[1] is None else f"{min(max(state[1], 0.0), 1.0):4.0%}  "
            note(f"{time.monotonic() - began_s:3.0f} s  {share}{safe(state[0])}")

    painter = threading.Thread(target=draw, name="progress", daemon=True)
    painter.start()
    try:
        yield tell
    finally:
        done.set()
        painter.join()


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """Gives an event that the first Ctrl-C sets; a second one interrupts as usual."""
    stop = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stop
        return

    def request_stop(number: int, frame: FrameType | None) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        stop.set()

    before = signal.signal(signal.SIGINT, request_stop)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)


def _draw_bar(state: Callable[[], tuple[str, float | None]], began_s: float, done: threading.Event) -> None:
    """Until `done`, if the terminal can redraw. rich is imported only now, so that quick work never waits for it."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn
    from rich.table import Column

    console = Console(file=sys.stderr)
    if not console.is_interactive:
        return
    text = TextColumn("{task.description}", markup=False, table_column=Column(ratio=1, no_wrap=True))
    columns = TextColumn("{task.fields[elapsed_s]:3.0f} s"), BarColumn(_BAR_WIDTH), TaskProgressColumn(), text
    with Progress(
        *columns,
        console=console,
        auto_refresh=False,
        transient=True,
        expand=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as bar:
        # A command that is killed would leave the cursor hidden.
        console.show_cursor()
        task = bar.add_task("", elapsed_s=0.0)
        while not done.is_set():
            what, done_share = state()
            bar.tasks[0].total = None if done_share is None else 1.0
            elapsed_s = time.monotonic() - began_s
            bar.update(task, description=safe(what), completed=done_share or 0.0, elapsed_s=elapsed_s, refresh=True)
            done.wait(TERMINAL_EVERY_S)
