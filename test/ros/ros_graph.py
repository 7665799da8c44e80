"""A ROS domain of its own, with node processes and one node for the test to look through."""

import fcntl
import os
import random
import signal
import subprocess
import tempfile
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import rclpy
from rclpy.executors import SingleThreadedExecutor
from std_srvs.srv import Trigger

from stereo_slam.geometry import se3
from stereo_slam.ros import topics
from stereo_slam.ros.dds_profile import profile_variables
from stereo_slam.ros.demo import CONFIG, node_command

PATIENCE_S = 120

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
# Only the test's own camera gets the profile: a killed node would leave its large segment behind.
_NODE_ENVIRONMENT = dict(os.environ)
os.environ.update(profile_variables(CONFIG, os.environ))


class Process:
    def __init__(self, command, domain, log):
        self._log = log
        paths = [str(CONFIG.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
        environment = {"ROS_DOMAIN_ID": str(domain), "PYTHONPATH": os.pathsep.join(paths)}
        with log.open("w") as file:
            self.popen = subprocess.Popen(
                command,
                env={**_NODE_ENVIRONMENT, **environment, "ROS_LOG_DIR": str(log.parent / "log")},
                cwd=log.parent,
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )

    @property
    def output(self):
        return self._log.read_text()

    def end(self, number=None):
        """The exit status, after sending the signal if one is given."""
        if number is not None and self.popen.poll() is None:
            os.killpg(self.popen.pid, number)
        return self.popen.wait(PATIENCE_S)


class Graph(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self._folder, self._processes = folder, []
        self._domain = self._claim_domain()
        context = rclpy.Context()
        context.init(args=[], domain_id=self._domain)
        self.callback(context.shutdown)
        self.node = rclpy.create_node("test", context=context)
        self.callback(self.node.destroy_node)
        executor, closed = SingleThreadedExecutor(context=context), threading.Event()
        executor.add_node(self.node)

        def spin():
            while not closed.is_set():
                executor.spin_once(0.05)

        thread = threading.Thread(target=spin)
        thread.start()
        self.callback(thread.join)
        self.callback(closed.set)
        self.callback(self._end_processes)
        self._diagnostics = self.listen(topics.DIAGNOSTICS)

    def run(self, command):
        log = self._folder / f"process_{len(self._processes)}.log"
        self._processes.append(Process(command, self._domain, log))
        return self._processes[-1]

    def start(self, module, parameters=None, **more):
        return self.run(node_command(module, {**(parameters or {}), **more}))

    def listen(self, topic):
        """A list that grows by each message."""
        messages = []
        topic.subscribe(self.node, lambda message: messages.append(message))
        return messages

    def wait(self, condition):
        """The condition's value, once it is true."""
        deadline_s = time.monotonic() + PATIENCE_S
        while not (value := condition()):
            assert time.monotonic() < deadline_s, "waited in vain"
            assert not any(each.popen.poll() == 1 for each in self._processes), "a node crashed"
            time.sleep(0.002)
        return value

    def call(self, service, kind=Trigger, **request):
        client = self.node.create_client(kind, service)
        self.wait(client.service_is_ready)
        answer = client.call_async(kind.Request(**request))
        self.wait(answer.done)
        return answer.result()

    def status(self, name, condition=lambda values: True):
        """The values and message of a node's next diagnostics that meet the condition."""
        self._diagnostics.clear()

        def find():
            for status in [message.status[0] for message in self._diagnostics]:
                values = {"message": status.message, **{v.key: v.value for v in status.values}}
                if status.name.endswith(name) and condition(values):
                    return values
            return None

        return self.wait(find)

    def _claim_domain(self):
        """One that no other test on this machine is using."""
        for domain in random.SystemRandom().sample(range(20, 100), 80):
            path = Path(tempfile.gettempdir(), f"ros_domain_{os.getuid()}_{domain}")
            lock = self.enter_context(path.open("a"))
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            return domain
        raise RuntimeError("no ROS domain is free")

    def _end_processes(self):
        for process in self._processes:
            try:
                process.end(signal.SIGINT)
            except subprocess.TimeoutExpired:
                process.end(signal.SIGKILL)
            print(process.output)  # pytest shows it if the test has failed


def matrix(message):
    """A Pose or a Transform."""
    shift = getattr(message, "position", None) or message.translation
    turn = getattr(message, "orientation", None) or message.rotation
    return se3.from_quaternion([shift.x, shift.y, shift.z], [turn.x, turn.y, turn.z, turn.w])


def transforms(messages, parent, child):
    """Those of the TF messages that join these frames."""
    everything = [transform for message in list(messages) for transform in message.transforms]
    return [t for t in everything if (t.header.frame_id, t.child_frame_id) == (parent, child)]
