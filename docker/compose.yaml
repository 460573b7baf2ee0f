# docker compose --file docker/compose.yaml run --rm demo
# UWB_PORT=/dev/ttyACM0 docker compose --file docker/compose.yaml up robot
name: uwbloc

x-uwbloc: &uwbloc
  image: uwbloc:${ROS_DISTRO:-jazzy}
  build:
    context: ..
    dockerfile: docker/Dockerfile
    args:
      ROS_DISTRO: ${ROS_DISTRO:-jazzy}
  init: true

services:
  # The demo, cut off from every network. Its report and bag go to out/.
  demo:
    <<: *uwbloc
    network_mode: none
    tty: true
    volumes:
      - ../out:/opt/uwbloc/out
      - state:/var/lib/uwbloc

  # A DWM1001 on a serial port, and its tracker, in the host's ROS graph.
  # For a site file, put it in config/ and set UWB_ARGUMENTS=site:=/config/NAME.yaml.
  robot:
    <<: *uwbloc
    profiles: [robot]
    command: ros2 launch uwbloc_bringup dwm1001.launch.py port:=/dev/uwb ${UWB_ARGUMENTS:-}
    restart: unless-stopped
    # A board that comes back under another number after a pulled cable is found only by a restart of the container.
    devices:
      - ${UWB_PORT:-/dev/ttyACM0}:/dev/uwb
    network_mode: host
    environment:
      # Those without a value are the host's.
      ROS_AUTOMATIC_DISCOVERY_RANGE:
      ROS_DOMAIN_ID:
      ROS_LOCALHOST_ONLY:
      # Shared memory does not work between the container's root and the host's users.
      FASTDDS_BUILTIN_TRANSPORTS: UDPv4
    volumes:
      - ../config:/config:ro
      - state:/var/lib/uwbloc

volumes:
  state:
