# See docs/install.md and docs/robot.md.
services:
  # The simulation with rviz2 on the host's X display.
  sim:
    build: &build
      context: ..
      dockerfile: docker/Dockerfile
      args:
        - ZAPP_TORCH_INDEX
    command:
      - ros2
      - launch
      - --noninteractive
      - zapp_bringup
      - sim.launch.py
      - rviz:=true
      - scene:=${SCENE:-hallway}
      - seed:=${SEED:-0}
    environment:
      DISPLAY: ${DISPLAY:-:0}
      LIBGL_ALWAYS_SOFTWARE: "1"
      QT_X11_NO_MITSHM: "1"
      ROS_AUTOMATIC_DISCOVERY_RANGE: LOCALHOST
    volumes:
      - /tmp/.X11-unix:/tmp/.X11-unix:ro
    init: true
    stop_signal: SIGINT
    # Longer than the 10 s after which `ros2 launch` kills a node that hangs.
    stop_grace_period: 15s

  # The stack on a real base: docker compose up robot. Its profile keeps a plain `up` from starting it.
  robot:
    profiles: [robot]
    build: *build
    command:
      - ros2
      - launch
      - --noninteractive
      - zapp_bringup
      - robot.launch.py
      - config:=${CONFIG:-diffdrive}
      - namespace:=${NAMESPACE:-/}
    environment:
      ROS_DOMAIN_ID: ${ROS_DOMAIN_ID:-0}
      # Shared memory fails silently between a container's root and the host's user.
      FASTDDS_BUILTIN_TRANSPORTS: UDPv4
    volumes:
      - ${ROBOT_DIR:-../config}:/robot:ro
    network_mode: host
    init: true
    stop_signal: SIGINT
    stop_grace_period: 15s
