"""The queue between the callbacks and the tracker, on a clock that the test turns."""

from types import SimpleNamespace

import pytest

from stereo_slam.ros import pair_queue


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now_s=0.0)
    monkeypatch.setattr(pair_queue, "time", SimpleNamespace(monotonic=lambda: clock.now_s))
    return clock


def test_at_twice_the_capacity_latency_stays_bounded(clock):
    queue, waits_s = pair_queue.PairQueue(), []
    for index in range(2000):
        clock.now_s += 0.05
        queue.put(index * 50_000_000, ())
        if index % 2:
            waits_s.append(clock.now_s - queue.take().arrival_s)
    assert max(waits_s) <= 0.5
    assert 985 <= queue.overrun <= 1000
    assert queue.missing == 0


def test_a_burst_that_is_worked_off_in_time_loses_nothing(clock):
    queue = pair_queue.PairQueue()
    for index in range(30):
        queue.put(index, ())
    for index in range(30):
        clock.now_s += 0.015
        assert queue.take().stamp_ns == index


def test_a_jump_back_is_not_forgotten_with_a_dropped_pair(clock):
    queue = pair_queue.PairQueue()
    for stamp_ns in (10**10, *range(100)):
        queue.put(stamp_ns, ())
    pairs = list(iter(queue.take, None))
    assert [pair.follows_jump for pair in pairs] == [True] + 29 * [False]
