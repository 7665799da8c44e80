"""The TF tree, for bags and for a ROS without tf2_ros."""

import bisect
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array

_MAX_SAMPLES = 10_000


@dataclass
class _Link:
    parent: str
    static: bool
    stamps_ns: list[int] = field(default_factory=list)
    poses: list[Array] = field(default_factory=list)

    def at(self, stamp_ns: int | None) -> Array | None:
        if self.static or stamp_ns is None:
            return self.poses[-1]
        after = bisect.bisect_left(self.stamps_ns, stamp_ns)
        if after < len(self.poses) and self.stamps_ns[after] == stamp_ns:
            return self.poses[after]
        if after in (0, len(self.poses)):
            return None
        start_ns, end_ns = self.stamps_ns[after - 1 : after + 1]
        start, end = self.poses[after - 1 : after + 1]
        step = se3.to_vector(se3.invert(start) @ end)
        return start @ se3.from_vector(step * (stamp_ns - start_ns) / (end_ns - start_ns))


class TransformTree:
    """Like tf2, it keeps ten seconds of each moving link, interpolates, and never extrapolates."""

    def __init__(self, history_ns: int = 10 * 10**9) -> None:
        self._history_ns = history_ns
        self._links: dict[str, _Link] = {}

    @property
    def frames(self) -> set[str]:
        """Every frame's name."""
        return {*self._links, *(link.parent for link in self._links.values())}

    def add_message(self, message: Any, static: bool) -> None:
        """Take a geometry_msgs TransformStamped. One that is no transform is ignored."""
        shift, turn = message.transform.translation, message.transform.rotation
        values = np.array([shift.x, shift.y, shift.z, turn.x, turn.y, turn.z, turn.w])
        if np.isfinite(values).all() and abs(np.linalg.norm(values[3:]) - 1) < 0.1:
            pose = se3.from_quaternion(values[:3], values[3:])
            stamp_ns = None if static else header_stamp_ns(message)
            self.add(message.header.frame_id, message.child_frame_id, pose, stamp_ns)

    def add(
        self, parent: str, child: str, parent_T_child: Array, stamp_ns: int | None = None
    ) -> None:
        """Without a stamp, the transform holds at all times."""
        parent, child, static = parent.lstrip("/"), child.lstrip("/"), stamp_ns is None
        link, stamp_ns = self._links.get(child), stamp_ns or 0
        if (
            link is None
            or static
            or (link.parent, link.static) != (parent, static)
            or stamp_ns < link.stamps_ns[-1] - self._history_ns  # time has jumped back
        ):
            link = self._links[child] = _Link(parent, static)
        place = bisect.bisect_left(link.stamps_ns, stamp_ns)
        end = bisect.bisect_right(link.stamps_ns, stamp_ns)
        link.stamps_ns[place:end], link.poses[place:end] = [stamp_ns], [parent_T_child]
        old = bisect.bisect_left(link.stamps_ns, link.stamps_ns[-1] - self._history_ns)
        old = max(old, len(link.poses) - _MAX_SAMPLES)
        del link.stamps_ns[:old], link.poses[:old]

    def lookup(self, target: str, source: str, stamp_ns: int | None = None) -> Array | None:
        """`target_T_source` at the stamp, or the latest without one. None if it is not known."""
        above_target, above_source = self._ancestry(target), self._ancestry(source)
        common = next((frame for frame in above_source if frame in above_target), None)
        if common is None:
            return None
        poses = []
        for ancestry in (above_target, above_source):
            common_T_frame = np.eye(4)
            for frame in ancestry[: ancestry.index(common)]:
                if (step := self._links[frame].at(stamp_ns)) is None:
                    return None
                common_T_frame = step @ common_T_frame
            poses.append(common_T_frame)
        return se3.invert(poses[0]) @ poses[1]

    def _ancestry(self, frame: str) -> list[str]:
        frames = [frame.lstrip("/")]
        while (link := self._links.get(frames[-1])) and link.parent not in frames:
            frames.append(link.parent)
        return frames


def header_stamp_ns(message: Any) -> int:
    """The stamp of any message that has a header."""
    return int(message.header.stamp.sec) * 10**9 + int(message.header.stamp.nanosec)
