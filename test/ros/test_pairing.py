"""The same behaviour with and without message_filters."""

from sensor_msgs.msg import Image

from stereo_slam.io.pairing import LEFT, RIGHT
from stereo_slam.io.transforms import header_stamp_ns
from stereo_slam.ros.messages import make_header
from stereo_slam.ros.pairing import MessagePairer


def paired(arrivals):
    """The pairs' stamps, from (side, stamp) in milliseconds."""
    pairs = []
    pairer = MessagePairer(lambda *pair: pairs.append([header_stamp_ns(m) // 10**6 for m in pair]))
    for side, stamp_ms in arrivals:
        pairer.add(side, Image(header=make_header(stamp_ms * 10**6)))
    return pairs


def test_one_side_may_arrive_several_frames_ahead():
    stamps = range(0, 300, 50)
    arrivals = [*((LEFT, stamp) for stamp in stamps), *((RIGHT, stamp + 5) for stamp in stamps)]
    assert paired(arrivals) == [[stamp, stamp + 5] for stamp in stamps]


def test_neighbours_are_not_joined_at_a_high_rate():
    arrivals = [(index % 2, 10 * index) for index in range(20)]
    assert paired(arrivals) == []


def test_images_left_over_before_a_jump_back_neither_block_nor_pair():
    lone = [(LEFT, 10_000 + 100 * index) for index in range(100)]
    again = [(side, stamp) for stamp in (0, 100) for side in (LEFT, RIGHT)]
    assert paired([*lone, *again, (RIGHT, 19_900)]) == [[0, 0], [100, 100]]
