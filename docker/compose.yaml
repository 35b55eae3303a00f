# The simulation with rviz2 on the host's X display. See docs/install.md.
services:
  sim:
    build:
      context: ..
      dockerfile: docker/Dockerfile
      args:
        - ZAPP_TORCH_INDEX
    command:
      - ros2
      - launch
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
