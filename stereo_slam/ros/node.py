"""What the nodes share: two threads, services, warnings and a clean end."""

import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from stereo_slam.errors import StereoSlamError
from stereo_slam.pipeline.interrupts import noting_interrupts
from stereo_slam.pipeline.threads import calm_threads
from stereo_slam.ros import wire

_TICK_S = 0.1
_REPEAT_WARNING_S = 10.0


class WorkerNode(Node):
    """Callbacks run on one thread and only hand over; all slow work is done on the main thread.

    So messages are taken and answered on time however long a frame or a loop correction takes.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        self.warnings: dict[str, str] = {}
        self.stopping = False
        self._warned_s: dict[str, float] = {}
        self._requests: deque[tuple[Callable[[], str], Future[str]]] = deque()
        self._wake = threading.Event()

    def work(self) -> bool:
        """Do one piece of work, or return False if there is none."""
        raise NotImplementedError

    def tick(self) -> None:
        """Called between pieces of work, about ten times a second."""

    def close(self) -> None:
        """Called once at the end, while messages still arrive."""

    def wake(self) -> None:
        """Tell the main thread that there is work."""
        self._wake.set()

    def poll(self, callback: Callable[[], None]) -> None:
        """Have it called among the callbacks ten times a second, whatever the simulated time."""
        self.create_timer(_TICK_S, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def warn(self, text: str, kind: str = "") -> None:
        """Keep the newest warning of each kind, and log it without flooding the console."""
        kind, now_s = kind or text, time.monotonic()
        is_news = self.warnings.get(kind) != text
        self.warnings = {**self.warnings, kind: text}  # the other thread may be reading the old one
        if is_news and now_s >= self._warned_s.get(kind, -_REPEAT_WARNING_S) + _REPEAT_WARNING_S:
            self._warned_s[kind] = now_s
            self.get_logger().warning(text)

    def read(self, kind: type[wire.Value], message: Any) -> wire.Value | None:
        """The value in a message from another node; None and a warning if it is malformed."""
        try:
            return wire.decode(kind, bytes(message.data))
        except StereoSlamError as error:
            self.warn(str(error), "malformed")
            return None

    def offer(self, service: str, action: Callable[[], str]) -> None:
        """A Trigger service that runs the action on the main thread and answers with its words."""

        def answer(_: Any, response: Any) -> Any:
            outcome: Future[str] = Future()
            self._requests.append((action, outcome))
            self.wake()
            while not (outcome.done() or self.stopping):
                time.sleep(0.005)
            try:
                response.message = outcome.result(0) if outcome.done() else "The node is stopping."
                response.success = outcome.done()
            except StereoSlamError as error:
                response.message = str(error)
            return response

        self.create_service(Trigger, service, answer)

    def run(self, interrupted: Callable[[], bool]) -> None:
        """Work until interrupted or until `stopping` is set."""
        closed, executor = threading.Event(), SingleThreadedExecutor()
        executor.add_node(self)

        def spin() -> None:
            while not closed.is_set():
                executor.spin_once(_TICK_S)

        callbacks = threading.Thread(target=spin)
        callbacks.start()
        try:
            self._work_until(lambda: interrupted() or self.stopping or not callbacks.is_alive())
            if not callbacks.is_alive():
                raise RuntimeError("A callback failed; its traceback is above.")
        finally:
            self.stopping = True
            try:
                self.close()
            finally:
                closed.set()
                callbacks.join()

    def _work_until(self, finished: Callable[[], bool]) -> None:
        ticked_s = 0.0
        while not finished():
            self._wake.clear()
            while self._requests:
                action, outcome = self._requests.popleft()
                try:
                    outcome.set_result(action())
                except StereoSlamError as error:
                    outcome.set_exception(error)
            if not self.work():
                self._wake.wait(_TICK_S)
            if time.monotonic() >= ticked_s + _TICK_S:
                ticked_s = time.monotonic()
                self.tick()


def run_node(make_node: Callable[[], WorkerNode], argv: list[str] | None = None) -> int:
    """A node's whole life, and its exit status. Ctrl-C and SIGTERM end it in good order."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)  # for afterwards: a launcher repeats the signal
    with noting_interrupts() as interrupted, calm_threads():
        rclpy.init(args=argv, signal_handler_options=SignalHandlerOptions.NO)
        try:
            make_node().run(interrupted.is_set)
        except StereoSlamError as error:
            print(f"stereo_slam: {error}", file=sys.stderr)
            return 2
        finally:
            rclpy.shutdown()
    return 0
