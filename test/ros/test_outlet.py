"""A refused message is tried again, and never ends the node."""

import pytest

from stereo_slam.ros.outlet import deliver


@pytest.mark.parametrize(("refusals", "expected"), [(0, ["m"]), (2, ["m"]), (100, [])])
def test_a_refused_message_is_sent_once_or_given_up(graph, refusals, expected):
    attempts, sent = iter(range(100)), []

    def send(message):
        if next(attempts) < refusals:
            raise RuntimeError("cannot publish data")
        sent.append(message)

    deliver(graph.node, send, "m")
    assert sent == expected
