"""Arrays as ROS messages, and back."""

import array
from collections.abc import Iterable
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import (
    Point,
    Pose,
    PoseStamped,
    Quaternion,
    Transform,
    TransformStamped,
    Vector3,
)
from nav_msgs.msg import Path
from sensor_msgs.msg import Image
from std_msgs.msg import Header, UInt8MultiArray

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.ros import wire


def make_header(stamp_ns: int, frame: str = "") -> Header:
    """A header with this stamp."""
    seconds, nanoseconds = divmod(int(stamp_ns), 10**9)
    return Header(stamp=Time(sec=seconds, nanosec=nanoseconds), frame_id=frame)


def byte_array(content: Any, typecode: str = "B") -> Any:
    """The only type that rclpy assigns to a `data` field without checking each byte."""
    return array.array(typecode, content if isinstance(content, bytes) else content.tobytes())


def make_wire(value: Any) -> UInt8MultiArray:
    """One value in the layout of `wire`."""
    return UInt8MultiArray(data=byte_array(wire.encode(value)))


def make_image(header: Header, image: Array, encoding: str) -> Image:
    """An uncompressed image."""
    height, width = image.shape[:2]
    message = Image(header=header, height=height, width=width, encoding=encoding)
    message.step, message.data = image[0].nbytes, byte_array(image)
    return message


def make_points(points: Array) -> list[Point]:
    """One for each row."""
    return [Point(x=x, y=y, z=z) for x, y, z in points.reshape(-1, 3).tolist()]


def make_vector(vector: Array) -> Vector3:
    """From three numbers."""
    x, y, z = vector.tolist()
    return Vector3(x=x, y=y, z=z)


def make_poses(poses: Array) -> list[Pose]:
    """One for each of a stack of transforms."""
    rows = zip(make_points(poses[:, :3, 3]), se3.to_quaternion(poses).tolist(), strict=True)
    return [
        Pose(position=position, orientation=Quaternion(x=x, y=y, z=z, w=w))
        for position, (x, y, z, w) in rows
    ]


def make_transform(header: Header, child: str, parent_T_child: Array) -> TransformStamped:
    """The header names the parent."""
    return as_transform(header, child, make_poses(parent_T_child[None])[0])


def as_transform(header: Header, child: str, pose: Pose) -> TransformStamped:
    """The transform to a child with this pose."""
    shift = Vector3(x=pose.position.x, y=pose.position.y, z=pose.position.z)
    transform = Transform(translation=shift, rotation=pose.orientation)
    return TransformStamped(header=header, child_frame_id=child, transform=transform)


def make_path(header: Header, stamps_ns: Iterable[int], poses: Array) -> Path:
    """Poses in the header's frame."""
    return Path(
        header=header,
        poses=[
            PoseStamped(header=make_header(stamp_ns, header.frame_id), pose=pose)
            for stamp_ns, pose in zip(stamps_ns, make_poses(poses), strict=True)
        ],
    )


def spread(count: int, most: int) -> Array:
    """At most `most` evenly spaced indices, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
