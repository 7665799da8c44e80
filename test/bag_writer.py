"""Writes ROS 1 and ROS 2 bags, from a recording or message by message."""

from contextlib import contextmanager
from functools import cache

import cv2
import numpy as np
from rigs import projections
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from stereo_slam.geometry import se3

IMAGES = ("/stereo/left/image", "/stereo/right/image")
INFOS = ("/stereo/left/camera_info", "/stereo/right/camera_info")
FRAMES = ("left_optical", "right_optical")


@cache
def _typestore(is_ros1):
    types = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_HUMBLE)
    if is_ros1:
        definition = "geometry_msgs/TransformStamped[] transforms"
        types.register(get_types_from_msg(definition, "tf2_msgs/msg/TFMessage"))
    return types


class BagWriter:
    """Messages are recorded a millisecond apart, in the order given, whatever their stamps."""

    def __init__(self, writer=None, is_ros1=False, recorded_ns=10**18):
        self._writer, self._is_ros1, self._types = writer, is_ros1, _typestore(is_ros1)
        self._connections, self._recorded_ns = {}, recorded_ns

    def pairs(self, pairs, topics=IMAGES, compressed=False):
        for pair in pairs:
            self.image(topics[0], pair.stamp_ns, pair.left, FRAMES[0], compressed)
            self.image(topics[1], pair.stamp_ns + pair.skew_ns, pair.right, FRAMES[1], compressed)

    def image(self, topic, stamp_ns, image, frame=FRAMES[0], compressed=False):
        header, (height, width) = self._header(stamp_ns, frame), image.shape
        if compressed:
            data = cv2.imencode(".png", image)[1].ravel()
            self.write(topic, self._make("sensor_msgs/CompressedImage", header, "png", data))
        else:
            fields = header, height, width, "mono8", 0, width, image.ravel()
            self.write(topic, self._make("sensor_msgs/Image", *fields))

    def infos(self, calibration, topics=INFOS, tx=None):
        for topic, message in zip(topics, self.make_infos(calibration, tx), strict=True):
            self.write(topic, message)

    def make_infos(self, calibration, tx=None):
        """Left and right CameraInfo. `tx` replaces their P[3]."""
        messages = []
        for side, camera in enumerate(projections(calibration)[0]):
            if tx is not None:
                camera["P"][0, 3] = tx[side]
            model = "plumb_bob" if len(camera["D"]) <= 5 else "rational_polynomial"
            matrices = (np.ravel(camera[name]).astype(float) for name in "DKRP")
            region = self._make("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False)
            fields = self._header(0, FRAMES[side]), *calibration.size[::-1], model, *matrices
            messages.append(self._make("sensor_msgs/CameraInfo", *fields, 0, 0, region))
        return messages

    def transform(self, parent, child, parent_T_child, topic="/tf_static"):
        message = self.make_transform(parent, child, parent_T_child)
        self.write(topic, self._make("tf2_msgs/TFMessage", [message]))

    def make_transform(self, parent, child, parent_T_child, stamp_ns=0):
        shift = self._make("geometry_msgs/Vector3", *parent_T_child[:3, 3])
        turn = self._make("geometry_msgs/Quaternion", *se3.to_quaternion(parent_T_child))
        fields = (
            self._header(stamp_ns, parent),
            child,
            self._make("geometry_msgs/Transform", shift, turn),
        )
        return self._make("geometry_msgs/TransformStamped", *fields)

    def write(self, topic, message):
        kind = message.__msgtype__
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic, kind, typestore=self._types
            )
        serialize = self._types.serialize_ros1 if self._is_ros1 else self._types.serialize_cdr
        self._recorded_ns += 10**6
        self._writer.write(self._connections[topic], self._recorded_ns, serialize(message, kind))

    def _header(self, stamp_ns, frame):
        stamp = self._make("builtin_interfaces/Time", *divmod(stamp_ns, 10**9))
        return self._make("std_msgs/Header", *[0] * self._is_ros1, stamp, frame)

    def _make(self, kind, *fields):
        return self._types.types[kind.replace("/", "/msg/")](*fields)


@contextmanager
def open_bag(path, storage="mcap", compression=None):
    """`storage` is mcap or sqlite3 (compression: file, message, storage), or ros1 (bz2, lz4)."""
    if storage == "ros1":
        writer = rosbag1.Writer(path)
        if compression:
            writer.set_compression(writer.CompressionFormat[compression.upper()])
    else:
        writer = rosbag2.Writer(
            path, version=8, storage_plugin=rosbag2.StoragePlugin[storage.upper()]
        )
        if compression:
            mode = rosbag2.CompressionMode[compression.upper()]
            writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
    with writer:
        yield BagWriter(writer, storage == "ros1")


def write_bag(path, calibration, pairs, storage="mcap", compression=None):
    """For a recording: `write_bag(path, recording.calibration, recording.pairs())`."""
    with open_bag(path, storage, compression) as bag:
        bag.infos(calibration)
        bag.pairs(pairs)
    return path
