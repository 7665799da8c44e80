"""Follow the keyframe's ORB features by optical flow from where constant velocity puts them."""

from stereo_slam.geometry import se3
from stereo_slam.tracking.landmarks import Landmarks
from stereo_slam.tracking.methods.interface import Method, Motion, Prediction, Reference
from stereo_slam.tracking.optical_flow import follow
from stereo_slam.tracking.view import View


class Estimator(Method):
    """Flow brings each landmark within a pixel; its own patch then pins it without drift."""

    needs_velocity = True
    fallbacks = ("descriptor", "direct")

    def estimate(self, reference: Reference, view: View, prediction: Prediction) -> Motion | None:
        pose, landmarks = prediction.camera_T_keyframe, reference.landmarks
        guesses = self.camera.project(se3.transform(pose, landmarks.points))[:, :2]
        visible = self.camera.contains(guesses, -0.05 * self.camera.width)
        landmarks, guesses = landmarks[visible], guesses[visible]
        pixels, found = follow(reference.last, view, landmarks.pixels, guesses)
        motion = self.fit(
            landmarks[found].aligned(self.camera, view.left, pose, pixels[found]), pose
        )
        return self._search_again(motion, landmarks, view) if motion else None

    def _search_again(self, motion: Motion, landmarks: Landmarks, view: View) -> Motion | None:
        """Where flow lost most landmarks, look for them at the measured pose.

        Searching in every frame costs accuracy on real drives.
        """
        if 2 * len(motion.landmarks) >= len(landmarks):
            return motion
        pose, others = motion.camera_T_keyframe, landmarks.without(motion.landmarks.ids)
        return self.fit(motion.landmarks + others.found_at(self.camera, view.left, pose), pose)
