"""`python -m stereo_slam`."""

import sys

from stereo_slam.cli.main import main

sys.exit(main())
