"""The mapping node's output directory."""

import time
from pathlib import Path

from stereo_slam.errors import StereoSlamError
from stereo_slam.io.output import prepare_output
from stereo_slam.mapping.mapper import Mapper
from stereo_slam.pipeline.frame_log import FrameLog
from stereo_slam.pipeline.map_file import save_map
from stereo_slam.pipeline.results import headline, write_results
from stereo_slam.ros.options import MappingOptions
from stereo_slam.ros.parameters import as_path
from stereo_slam.ros.reports import RecordingReport


class MapStore:
    """Saves map and results. An earlier map is kept as map.previous.npz.

    So a node that is restarted after a crash does not destroy its own autosave.
    """

    def __init__(self, options: MappingOptions) -> None:
        self.directory, self._period_s = as_path(options.output), options.autosave_s
        if self.directory is not None:
            prepare_output(self.directory)
        self._owner: Mapper | None = None  # whose map is in map.npz
        self._saved_s, self._saved_keyframes = time.monotonic(), 0

    def autosave(self, mapper: Mapper) -> None:
        """Save the map, if it is time and there are new keyframes."""
        is_due = 0 < self._period_s < time.monotonic() - self._saved_s
        is_new = mapper.window and len(mapper.map.keyframes) != self._saved_keyframes
        if self.directory and is_due and is_new:
            self.save_map(mapper)

    def save_map(self, mapper: Mapper) -> str:
        """Write map.npz, and say so."""
        self._saved_s = time.monotonic()
        if mapper.localize or not len(mapper.map.keyframes):
            cause = "`localize` leaves the map as it is" if mapper.localize else "the map is empty"
            raise StereoSlamError(f"There is nothing to save: {cause}.")
        path = self._claim(mapper) / "map.npz"
        save_map(mapper.map, path)
        self._saved_keyframes = len(mapper.map.keyframes)
        return f"Saved {self._saved_keyframes} keyframes to {path}."

    def save_results(
        self, mapper: Mapper, log: FrameLog, recording: RecordingReport, warnings: list[str]
    ) -> str:
        """Make the final adjustment, write every file, and tell the outcome."""
        if not len(log):
            raise StereoSlamError("There is nothing to save: no frame has arrived.")
        directory = self._claim(mapper)
        mapper.finish()
        summary = write_results(
            directory,
            log,
            mapper,
            name=recording.name,
            truth=recording.truth,
            warnings=[*recording.warnings, *warnings],
        )
        return "\n".join(
            [
                *(f"warning: {warning}" for warning in summary["warnings"]),
                headline(summary),
                f"Picture: {directory / 'trajectory.png'}",
                f"Report: {directory / 'report.html'}",
            ]
        )

    def _claim(self, mapper: Mapper) -> Path:
        if self.directory is None:
            raise StereoSlamError(
                "`output` is empty. Start the mapping node with a directory in it."
            )
        prepare_output(self.directory)
        earlier = self.directory / "map.npz"
        if self._owner is not mapper and not mapper.localize and earlier.is_file():
            earlier.replace(self.directory / "map.previous.npz")
        self._owner = mapper
        return self.directory.absolute()
