"""A class logs on: 30 visitors at once open the dashboard, fit and forecast, while one runs a backtest.

Visitors speak Streamlit's own protocol, so a wait is the server's whole answer without a browser's drawing.
"""

import asyncio
import time
from dataclasses import dataclass, field
from statistics import median
from typing import Any

from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import connect

import volcore as vc
from benchmarks.server import served

VISITORS, ROUNDS, PATIENCE = 30, 8, 180
MODELS = ("garch", "gjr", "egarch")


@dataclass
class Visitor:
    socket: Any
    link: str = ""
    waits: list[float] = field(default_factory=list)
    seen: bytes = b""
    elements: list[Any] = field(default_factory=list)

    def widget(self, label: str) -> str:
        return next(each.id for each in self.elements if getattr(each, "label", "").startswith(label))

    async def visit(self, page: str, changes: dict[str, dict[str, Any]] | None = None) -> None:
        """Open a page, or change its widgets by label, and wait for the whole answer."""
        request = BackMsg()
        request.rerun_script.page_name, request.rerun_script.query_string = page, self.link
        for label, value in (changes or {}).items():
            request.rerun_script.widget_states.widgets.add(id=self.widget(label), **value)
        began, self.elements = time.perf_counter(), []
        await self.socket.send(request.SerializeToString())
        while True:
            self.seen += (content := await self.socket.recv())
            answer = ForwardMsg.FromString(content)
            if kind := answer.delta.new_element.WhichOneof("type"):
                self.elements.append(element := getattr(answer.delta.new_element, kind))
                if kind == "exception" or (kind == "alert" and element.format == Alert.ERROR):
                    raise AssertionError(f"{page}: {element}")
            if (
                answer.HasField("script_finished")
                and answer.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN
            ):
                return self.waits.append(time.perf_counter() - began)


async def student(address: str, number: int) -> list[float]:
    """Odd numbers bring their own data. Everyone checks that the fit they see is their own."""
    spec, data = vc.Spec(MODELS[number % 3], dist="t"), vc.example("sp500")
    name = f"private{number:04}"
    if number % 2:
        table = data.table.iloc[number : 2500 + number].set_axis([name], axis=1)
        data = vc.read(text := table.to_csv().encode())
    expected = f"{-vc.fit(data.returns(), spec).loglik:,.2f}".encode()
    await asyncio.sleep(0)  # Everyone works out their answer before anyone starts waiting.
    async with connect(
        f"ws://{address}/_stcore/stream", max_size=None, proxy=None, ping_interval=None, open_timeout=PATIENCE
    ) as socket:
        visitor = Visitor(socket, f"model={spec.model}&dist=t")
        await visitor.visit("")
        if number % 2:
            await visitor.visit(
                "", {"Cells copied": {"string_value": text.decode()}, "Read it": {"trigger_value": True}}
            )
        await visitor.visit("fit")
        await visitor.visit("forecast")
    assert expected in visitor.seen, f"Visitor {number} did not see their own fit."
    assert b"private" not in visitor.seen.replace(name.encode(), b""), f"Visitor {number} saw another's data."
    return visitor.waits


async def lesson(address: str, numbers: range, refit: int | None) -> list[float]:
    """Every student's waits. With a `refit` interval, a backtest of three models runs meanwhile."""
    async with (
        asyncio.timeout(PATIENCE),
        connect(f"ws://{address}/_stcore/stream", max_size=None, proxy=None, ping_interval=None) as socket,
        asyncio.TaskGroup() as group,
    ):
        if refit:
            teacher = Visitor(socket)
            await teacher.visit("backtest")
            await teacher.visit("backtest", {"Refit every": {"double_value": refit}})
            group.create_task(teacher.visit("backtest", {"Run the backtest": {"trigger_value": True}}))
        students = [group.create_task(student(address, number)) for number in numbers]
    assert not refit or f"refitted every {refit} day".encode() in teacher.seen
    return [wait for task in students for wait in task.result()]


def main() -> None:
    # Sessions expire at once here, not after two minutes, so that rounds stand for lessons.
    with served(STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL="1") as (address, server):
        asyncio.run(lesson(address, range(6), None))
        alone = [
            wait
            for number in range(6, 12)
            for wait in asyncio.run(lesson(address, range(number, number + 1), None))
        ]
        print(f"a lone visitor: median wait {median(alone):.2f} s, worst {max(alone):.2f} s")
        for first in range(100, 100 + ROUNDS * VISITORS, VISITORS):
            waits = asyncio.run(lesson(address, range(first, first + VISITORS), refit=1))
            print(
                f"{VISITORS} at once: median wait {median(waits):.2f} s "
                f"({median(waits) / median(alone):.0f}x), "
                f"worst {max(waits):.2f} s ({max(waits) / max(alone):.0f}x), "
                f"server memory {server.memory_info().rss / 2**20:.0f} MB"
            )
