name: ROS 2

on: [push, pull_request]

jobs:
  build-and-test:
    strategy:
      fail-fast: false
      matrix:
        distribution: [humble, jazzy]
    runs-on: ubuntu-latest
    timeout-minutes: 45
    container:
      image: ros:${{ matrix.distribution }}
      options: --shm-size=2g
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/stereo_slam
      - name: Install the ROS dependencies
        run: |
          apt-get update
          rosdep update --rosdistro ${{ matrix.distribution }}
          rosdep install --from-paths src --ignore-src --skip-keys rviz2 -y
      - name: Build
        run: |
          source /opt/ros/${{ matrix.distribution }}/setup.bash
          src/stereo_slam/scripts/setup
          src/stereo_slam/.venv-$ROS_DISTRO/bin/python -m colcon build
      - name: Test
        run: |
          source install/setup.bash
          src/stereo_slam/scripts/test
