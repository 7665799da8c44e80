import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stereo_slam.io.pairing import LEFT, RIGHT, Order, Pairer, StampFilter

MS = 10**6


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(
    period_ms=st.sampled_from([16, 33, 100]),
    skew_ms=st.integers(-5, 5),
    lag=st.integers(-5, 5),
    lost=st.sets(st.tuples(st.sampled_from([LEFT, RIGHT]), st.integers(0, 19)), max_size=5),
)
def test_each_whole_pair_is_found_and_neighbours_are_never_joined(period_ms, skew_ms, lag, lost):
    images = [(side, frame) for frame in range(20) for side in (LEFT, RIGHT)]
    pairer, found = Pairer(), []
    for side, frame in sorted(set(images) - lost, key=lambda i: (i[1] + lag * i[0], i[0])):
        found += pairer.add(side, (1000 + frame * period_ms + side * skew_ms) * MS, frame)
    whole = [frame for frame in range(20) if not {(LEFT, frame), (RIGHT, frame)} & lost]
    assert found == [((1000 + frame * period_ms) * MS, frame, frame) for frame in whole]
    assert pairer.dropped + pairer.waiting == 40 - len(lost) - 2 * len(whole)


def test_a_silent_camera_does_not_fill_the_memory():
    pairer = Pairer(capacity=10)
    for frame in range(100):
        pairer.add(LEFT, frame * 50 * MS, frame)
    assert (pairer.waiting, pairer.dropped) == (10, 90)


def test_pairing_goes_on_after_time_jumps_back():
    pairer = Pairer()
    pairer.add(LEFT, 9000 * MS, "lone")
    pairer.add(LEFT, 0, "left")
    assert pairer.add(RIGHT, 0, "right") == [(0, "left", "right")]
    assert (pairer.waiting, pairer.dropped) == (0, 1)


@pytest.mark.parametrize(
    ("tenths", "expected"),
    [
        ([1, 2, 2, 3], "NNSN"),
        ([1, 3, 2, 4], "NNSN"),
        ([20, 21, 0, 1], "NNJN"),
        ([4, 4, 4, 4, 4, 4, 4], "NSSSSSS"),
        ([4, 0, 1, 2, 3, 4, 5], "NSSSSJN"),
    ],
)
def test_late_stamps_are_skipped_and_jumps_reported(tenths, expected):
    stamps = StampFilter()
    assert "".join(stamps.judge(tenth * 100 * MS).name[0] for tenth in tenths) == expected
    assert (stamps.skipped, stamps.jumps) == (expected.count("S"), expected.count("J"))


def test_one_very_late_stamp_is_no_jump_if_time_then_goes_on():
    stamps = StampFilter()
    stamps.judge(9000 * MS)
    assert stamps.judge(0, following_ns=9100 * MS) is Order.SKIP
