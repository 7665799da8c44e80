"""INITIALIZING -> TRACKING <-> LOST."""

from stereo_slam.tracking.result import State

MAX_REJECTED = 10


class StateMachine:
    """Counts rejected frames and decides when tracking has to start again."""

    def __init__(self) -> None:
        self.state = State.INITIALIZING
        self.rejected = 0  # in a row

    def accept(self) -> None:
        """A frame was tracked, or tracking started from it."""
        self.state, self.rejected = State.TRACKING, 0

    def reject(self) -> None:
        """A frame was of no use."""
        self.rejected += 1
        if self.state is State.TRACKING and self.rejected >= MAX_REJECTED:
            self.state = State.LOST

    def reset(self) -> None:
        """Start afresh on request."""
        self.state, self.rejected = State.INITIALIZING, 0
