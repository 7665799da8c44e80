import numpy as np
from slam_runs import scene
from synthetic_keyframes import CAMERA

from stereo_slam.geometry import se3
from stereo_slam.tracking.features import Detector
from stereo_slam.tracking.methods.interface import Reference
from stereo_slam.tracking.photometric import Warp, pyramid, residuals
from stereo_slam.tracking.semi_dense import SemiDenseKeyframe
from stereo_slam.tracking.view import View


def test_analytic_jacobians_equal_numeric_ones():
    random = np.random.default_rng(0)
    v, u = np.mgrid[:180, :600]
    image = (0.3 * u - 0.7 * v + 0.002 * u * v).astype(np.float32)  # exact under interpolation
    rays, greys = random.uniform(-0.1, 0.1, (50, 2)), random.uniform(0, 255, 50)
    inverse_depths = random.uniform(0.02, 0.2, 50)
    warp = Warp(se3.from_vector(np.array([0.2, -0.1, -0.8, 0.02, -0.05, 0.03])), 0.2, 5.0)

    def at(change):
        moved = warp.moved(change[:8])
        return residuals(CAMERA, 1, image, rays, inverse_depths + change[8], greys, moved)

    numeric = np.array([(at(step).values - at(-step).values) / 2e-3 for step in 1e-3 * np.eye(9)])
    analytic = at(np.zeros(9))
    assert analytic.visible.all()
    assert np.allclose(np.c_[analytic.by_warp, analytic.by_inverse_depth], numeric.T, 1e-3, 0.02)


def test_temporal_stereo_corrects_depth():
    simulation = scene()
    camera, view = simulation.camera, View(*simulation.render(0), Detector(100))
    keyframe = SemiDenseKeyframe(camera, Reference(view, view, np.eye(4), None, None, 0.3, 0.0))
    u, v = keyframe.pixels.astype(int).T
    truth = 1 / simulation.depths_m(0)[v, u]
    before = np.median(abs(keyframe.inverse_depths - truth))
    pose = se3.from_vector(np.array([-0.8, 0, 0, 0, 0, 0]))
    image = pyramid(simulation.render_at(pose, 1)[0])[0]
    errors = keyframe.compare(0, image, Warp(se3.invert(pose)))[0]
    keyframe.refine(errors, np.full(len(errors.values), 0.1))
    assert np.median(abs(keyframe.inverse_depths - truth)) < 0.6 * before
