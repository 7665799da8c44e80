import cv2
import numpy as np
import yaml

from stereo_slam.geometry.occupancy import FREE, OCCUPIED, UNKNOWN, OccupancyGrid
from stereo_slam.io.grid_files import write_grid


def test_the_rules_of_nav2s_map_server_give_back_the_same_cells(tmp_path):
    cells = np.array([[FREE, FREE, OCCUPIED], [UNKNOWN, OCCUPIED, UNKNOWN]], np.int8)
    write_grid(tmp_path, OccupancyGrid(cells, np.float64(0.2), (-3.4000000001, 1.2, -1.65)))

    description = yaml.safe_load((tmp_path / "grid.yaml").read_text())
    assert description["origin"] == [-3.4, 1.2, 0]  # the third is a yaw, not a height
    assert (description["resolution"], description["negate"]) == (0.2, 0)
    assert description["mode"] == "trinary"
    image = tmp_path / description["image"]
    assert image.read_bytes().startswith(b"P5")
    darkness = 1 - cv2.imread(str(image), cv2.IMREAD_UNCHANGED)[::-1] / 255
    rules = [darkness > description["occupied_thresh"], darkness < description["free_thresh"]]
    np.testing.assert_array_equal(np.select(rules, [100, 0], -1), cells)
