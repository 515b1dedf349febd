"""Tell somebody when a run needs attention, from a process of its own."""

import datetime
import re
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from benchbase.errors import InputError
from benchtool.runlog.locks import claim_watch
from benchtool.runlog.reader import is_run
from benchtool.runlog.states import State
from benchtool.running.computer.interrupts import on_interrupt
from benchtool.watching.courier import Courier
from benchtool.watching.memory import Store
from benchtool.watching.receivers import read_receivers, refuse_url
from benchtool.watching.texts import trial_message
from benchtool.watching.watcher import Watcher

_POLL = 1.0


@dataclass(frozen=True)
class WatchResult:
    """How a watch ended. `undelivered` messages stay in its folder for the next."""

    folder: Path
    state: State | None  # None if the run could not be read
    alerts: int
    undelivered: int


@dataclass(frozen=True)
class Delivery:
    """What came of a test message. `problem` is None if the receiver took it."""

    receiver: str
    problem: str | None


def try_receivers(
    run: str | Path, notify: Sequence[str] = (), *, notify_file: str | Path | None = None
) -> tuple[Delivery, ...]:
    """Send each receiver of `watch_run` one test message. The run need not exist yet.

    A failed send raises nothing: look at each `problem`.
    """
    refuse_url("RUN", run)
    receivers, message = read_receivers(notify, notify_file), trial_message(Path(run))
    with ThreadPoolExecutor(len(receivers)) as threads:
        return tuple(threads.map(lambda r: Delivery(r.name, r.send(message)), receivers))


def watch_run(
    run: str | Path,
    notify: Sequence[str] = (),
    *,
    notify_file: str | Path | None = None,
    out: str | Path | None = None,
    report_at: str = "07:00",
    wait: bool = False,
    say: Callable[[str], None] | None = None,
    until: Callable[[], bool] | None = None,
) -> WatchResult:
    """Send alerts and daily reports until the run has finished and all are delivered.

    The receivers are the apprise URLs in `notify`, in `notify_file` and in BENCHTOOL_NOTIFY.
    `say` gets each line of the watch's own log. Ctrl-C ends it early, as does `until`.
    """
    refuse_url("RUN", run)
    folder, hour = Path(run), _hour(report_at)
    receivers = read_receivers(notify, notify_file)
    own = folder / "watch" if out is None else Path(out)
    awaited = not is_run(folder)
    if awaited and not wait:
        raise InputError(f"{folder}: no run here. Give a run's folder, or --wait for it to start.")
    interrupts: list[str] = []

    def over() -> bool:
        return bool(interrupts) or (until is not None and until())

    with ExitStack() as stack:
        stack.enter_context(on_interrupt(interrupts.append))
        if awaited and say is not None:
            say(f"waiting for a run in {folder}")
        while not is_run(folder):  # nothing is written yet, as `run` wants an empty folder
            if over():
                return WatchResult(own, None, 0, 0)
            time.sleep(_POLL)
        stack.enter_context(claim_watch(own))
        store = Store(own, say)
        store.say(f"watching {folder} for {', '.join(r.name for r in receivers)}")
        couriers = [Courier(r, [r.key for r in receivers], store) for r in receivers]
        for courier in couriers:
            courier.start()
            stack.callback(courier.dismiss)
        watcher = Watcher(folder, store, hour, from_the_start=awaited)
        while True:
            if watcher.look(time.monotonic()):
                _wake(couriers)  # before the report, which counts damage and may take a while
            if watcher.report():
                _wake(couriers)
            if over() or (watcher.state is State.FINISHED and not store.undelivered):
                break
            time.sleep(_POLL)
    store.say(f"the watch ends, with {store.undelivered} messages undelivered")
    return WatchResult(own, watcher.state, watcher.alerts, store.undelivered)


def _wake(couriers: Sequence[Courier]) -> None:
    for courier in couriers:
        courier.wake()


def _hour(text: str) -> datetime.time:
    if not (found := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", text)):
        raise InputError(f'--report-at: "{text}" is no time of day. Write it like 07:00.')
    return datetime.time(int(found[1]), int(found[2]))
