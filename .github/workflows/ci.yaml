name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

jobs:
  wheels:
    name: No ROS installed
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: |
            3.10
            3.12
      - run: .ci/run

  ros:
    name: ${{ matrix.distro }} on ${{ matrix.runner }}
    strategy:
      fail-fast: false
      matrix:
        distro: [humble, jazzy, lyrical]
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    container:
      image: ros:${{ matrix.distro }}-ros-base
      # The tests of fleets make network namespaces.
      options: --init --privileged
    steps:
      - uses: actions/checkout@v5
      - name: Install what the manifests name
        run: |
          apt-get update
          apt-get install --yes --no-install-recommends python3-pip
          rosdep update --rosdistro "$ROS_DISTRO"
          rosdep install --from-paths src --ignore-src --skip-keys rviz2 --default-yes
      - name: Build and start it as a user does, with only what rosdep gave
        run: |
          # shellcheck source=/dev/null
          source "/opt/ros/$ROS_DISTRO/setup.bash"
          colcon --log-base /tmp/log build --build-base /tmp/build --install-base /tmp/install
          source /tmp/install/setup.bash
          uwbloc doctor
          uwbloc simulate demo -o /tmp/demo
          uwbloc track /tmp/demo -o /tmp/track.csv
          ros2 launch uwbloc_bringup dwm1001.launch.py --show-args
      - name: Test
        run: |
          apt-get install --yes --no-install-recommends iproute2 python3-venv
          # shellcheck source=/dev/null
          source "/opt/ros/$ROS_DISTRO/setup.bash"
          make setup
          # Without it the launch tests would skip, and not fail.
          tools/env python -c 'import launch_ros'
          make test

  docker:
    name: Docker image
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - run: docker compose --file docker/compose.yaml run --rm demo
