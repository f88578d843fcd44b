"""A lecture hall: 100 visitors work through the dashboard at a person's pace, while one runs large backtests.

Visitors speak Streamlit's own protocol, so a wait is the server's whole answer without a browser's drawing.
"""

import asyncio
import os
import random
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import median, quantiles
from typing import Any

import psutil
from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import connect

import volcore as vc
from benchmarks.server import served

VISITORS, LESSONS, PATIENCE = 100, 4, 600
PACE = (5.0, 25.0)  # the least and most seconds between an answer and that visitor's next action
LARGE_BACKTEST = 1250  # days held out, with four models refitted on each: 5,000 fits, the most allowed
MODELS = ("garch", "gjr", "egarch")


@dataclass
class Visitor:
    socket: Any
    link: str = ""
    waits: list[float] = field(default_factory=list)
    seen: bytearray = field(default_factory=bytearray)
    page_hash: str = ""
    timer: Any = None  # the server's request to be polled, while a job runs
    elements: list[Any] = field(default_factory=list)

    def widget(self, label: str) -> str:
        return next(each.id for each in self.elements if getattr(each, "label", "").startswith(label))

    async def visit(self, page: str, changes: dict[str, dict[str, Any]] | None = None) -> None:
        """Open a page, or change its widgets by label, and wait for the whole answer."""
        request = BackMsg()
        request.rerun_script.page_name, request.rerun_script.query_string = page, self.link
        for label, value in (changes or {}).items():
            request.rerun_script.widget_states.widgets.add(id=self.widget(label), **value)
        await self._ask(request)

    async def wait_for_job(self, page: str, enough: Callable[[], bool] = lambda: False) -> None:
        """Poll as a browser does, until the job has ended, or there has been `enough` of it."""
        while self.timer and not enough():
            await asyncio.sleep(self.timer.interval)
            request = BackMsg()
            request.rerun_script.page_name, request.rerun_script.is_auto_rerun = page, True
            request.rerun_script.page_script_hash = self.page_hash
            request.rerun_script.fragment_id = self.timer.fragment_id
            await self._ask(request)

    async def _ask(self, request: Any) -> None:
        began, self.elements, timer = time.perf_counter(), [], None
        await self.socket.send(request.SerializeToString())
        while True:
            self.seen += (content := await self.socket.recv())
            answer = ForwardMsg.FromString(content)
            self.page_hash = answer.navigation.page_script_hash or self.page_hash
            if answer.HasField("auto_rerun") and answer.auto_rerun.interval < 60:
                timer = answer.auto_rerun
            if kind := answer.delta.new_element.WhichOneof("type"):
                self.elements.append(element := getattr(answer.delta.new_element, kind))
                if kind == "exception" or (kind == "alert" and element.format == Alert.ERROR):
                    raise AssertionError(f"{request.rerun_script.page_name}: {element}")
            if not answer.HasField("script_finished"):
                continue
            if answer.script_finished == ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                timer = None
                continue
            if answer.script_finished == ForwardMsg.FINISHED_SUCCESSFULLY:  # the page, and not a fragment
                self.timer = timer
            return self.waits.append(time.perf_counter() - began)


def _connect(address: str) -> Any:
    options: Any = {"max_size": None, "proxy": None, "ping_interval": None, "open_timeout": PATIENCE}
    return connect(f"ws://{address}/_stcore/stream", **options)


class Student:
    """Odd numbers bring their own data. Everyone checks that the fit they see is their own."""

    def __init__(self, number: int) -> None:
        self.number, self.name, self.cells = number, f"private{number:04}", ""
        self.spec, data = vc.Spec(MODELS[number % 3], dist="t"), vc.example("sp500")
        if number % 2:
            self.cells = data.table.iloc[number : 2500 + number].set_axis([self.name], axis=1).to_csv()
            data = vc.read(self.cells.encode())
        self.expected = f"{-vc.fit(data.returns(), self.spec).loglik:,.2f}".encode()

    async def attend(self, address: str, pace: tuple[float, float]) -> list[float]:
        paste: Any = {"Cells copied": {"string_value": self.cells}, "Read it": {"trigger_value": True}}
        actions = [("", paste)] * bool(self.cells) + [(page, {}) for page in ("pretests", "fit", "forecast")]
        dice = random.Random(self.number)
        await asyncio.sleep(dice.uniform(0, pace[1]))
        async with _connect(address) as socket:
            visitor = Visitor(socket, f"model={self.spec.model}&dist=t")
            await visitor.visit("")
            for page, changes in actions:
                await asyncio.sleep(dice.uniform(*pace))
                await visitor.visit(page, changes)
        assert self.expected in visitor.seen, f"{self.name} did not see their own fit."
        others = visitor.seen.replace(self.name.encode(), b"")
        assert b"private" not in others, f"{self.name} saw another's data."
        return visitor.waits


async def lesson(
    address: str, numbers: range, pace: tuple[float, float], held_out: int = 0, see_it_out: bool = True
) -> list[float]:
    """Every student's waits. Meanwhile a backtest over `held_out` days runs again and again.

    The last one is awaited, or else cancelled when the students have finished.
    """
    students = [Student(number) for number in numbers]  # They work out their answers before anyone waits.
    async with asyncio.timeout(PATIENCE), _connect(address) as socket:
        teacher = Visitor(socket)
        if held_out:
            await teacher.visit("backtest")
            await teacher.wait_for_job("backtest")
            design: Any = {
                "Refit every": {"double_value": 1},
                "Hold out the last": {"double_value": held_out},
            }
            await teacher.visit("backtest", design)
        hall = asyncio.gather(*(student.attend(address, pace) for student in students))
        while held_out and not hall.done():
            teacher.seen.clear()
            await teacher.visit("backtest", {"Run the backtest": {"trigger_value": True}})
            await teacher.wait_for_job("backtest", lambda: hall.done() and not see_it_out)
            if teacher.timer:
                await teacher.visit("backtest", {"Cancel": {"trigger_value": True}})
            else:
                assert b"refitted every 1 day" in teacher.seen, "The backtest never arrived."
        return [wait for waits in await hall for wait in waits]


def _megabytes(processes: list[psutil.Process]) -> str:
    return f"{sum(each.memory_info().rss for each in processes) / 2**20:.0f} MB"


def main() -> None:
    def alone(numbers: range) -> list[float]:
        return [wait for n in numbers for wait in asyncio.run(lesson(address, range(n, n + 1), (0, 0)))]

    with served() as (address, server):
        alone(range(6))
        lone = alone(range(6, 18))
        print(f"{os.cpu_count()} cores, load average {psutil.getloadavg()[0]:.1f}")
        print(f"a lone visitor: median wait {median(lone):.2f} s, worst {max(lone):.2f} s", flush=True)
        for first in range(100, 100 + LESSONS * VISITORS, VISITORS):
            numbers, used = range(first, first + VISITORS), sum(server.cpu_times()[:2])
            waits = asyncio.run(lesson(address, numbers, PACE, LARGE_BACKTEST, see_it_out=False))
            cost = (sum(server.cpu_times()[:2]) - used) / len(waits)
            print(
                f"{VISITORS} visitors: median wait {median(waits):.2f} s "
                f"({median(waits) / median(lone):.1f}x; the target is 5x), "
                f"95% under {quantiles(waits, n=20)[-1]:.2f} s, worst {max(waits):.2f} s, "
                f"{cost:.2f} s of the server's processor time an action, "
                f"server {_megabytes([server])}, workers {_megabytes(server.children())}, "
                f"load average {psutil.getloadavg()[0]:.1f}",
                flush=True,
            )
