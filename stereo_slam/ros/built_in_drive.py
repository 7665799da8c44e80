"""The rendered drive that the player plays when it is given nothing."""

from collections.abc import Iterator

from stereo_slam.geometry.calibration import StereoCalibration
from stereo_slam.io.recording import Recording, Shot
from stereo_slam.simulation import Simulation


class RenderedRecording(Recording):
    """A simulation, rendered as it is read."""

    def __init__(self, simulation: Simulation) -> None:
        super().__init__("Built-in drive")
        self._simulation = simulation
        self.calibration = StereoCalibration.from_camera(simulation.camera)
        self.length, self.truth = len(simulation), simulation.truth

    def shots(self) -> Iterator[Shot]:
        """Every frame."""
        assert self._simulation.truth.stamps_ns is not None
        for index, stamp_ns in enumerate(self._simulation.truth.stamps_ns.tolist()):
            yield Shot(stamp_ns, self._simulation.render(index))
