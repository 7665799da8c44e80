"""From rectified image pairs to odometry and keyframes."""
