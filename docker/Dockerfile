# ZAPP on ROS 2 Jazzy. Build from the repository's root; docs/install.md has the commands.
FROM ros:jazzy-ros-base

SHELL ["/bin/bash", "-o", "pipefail", "-c"]
WORKDIR /opt/zapp

# The manifests come before the sources, so that a change of code keeps the layers of dependencies.
COPY src/zapp/package.xml src/zapp/
COPY src/zapp_bringup/package.xml src/zapp_bringup/
COPY src/zapp_core/package.xml src/zapp_core/
COPY src/zapp_msgs/package.xml src/zapp_msgs/
COPY src/zapp_planner/package.xml src/zapp_planner/
COPY src/zapp_predictor/package.xml src/zapp_predictor/
COPY src/zapp_ros/package.xml src/zapp_ros/
COPY src/zapp_sim/package.xml src/zapp_sim/
RUN apt-get update \
    && apt-get install -y --no-install-recommends python3-venv ros-jazzy-nav2-msgs ros-jazzy-vision-msgs \
    && rosdep update --rosdistro jazzy \
    && DEBIAN_FRONTEND=noninteractive rosdep install -y --from-paths src --ignore-src --rosdistro jazzy \
    && rm -rf /var/lib/apt/lists/*

ENV PATH=/opt/zapp/venv/bin:$PATH
COPY requirements/python.txt requirements/
RUN /usr/bin/python3 -m venv --system-site-packages venv \
    && pip install --no-cache-dir --no-deps -r requirements/python.txt

# A robot needs no torch. The +cpu suffix makes a wrong index fail, instead of bringing gigabytes of CUDA.
ARG ZAPP_TORCH_INDEX
RUN if [ -n "${ZAPP_TORCH_INDEX:-}" ]; then \
        pip install --no-cache-dir --no-deps torch==2.13.0+cpu --index-url "$ZAPP_TORCH_INDEX"; \
    fi

COPY config config
COPY launch launch
COPY src src
# Run by the environment's Python, colcon makes the nodes use that Python too.
RUN source /opt/ros/jazzy/setup.bash \
    && python -m colcon build --base-paths src --cmake-args -DBUILD_TESTING=OFF \
    && source install/setup.bash \
    && python -m zapp.warmup \
    && rm -rf build log \
    && chmod -R a+rX install

COPY docker/entrypoint.sh /
# `ros2 launch` stops its nodes in order on SIGINT only. With a terminal it takes that for Ctrl-C, which the
# nodes would have had too, and passes nothing on for 5 s, unless it is --noninteractive.
STOPSIGNAL SIGINT
ENTRYPOINT ["/entrypoint.sh"]
CMD ["ros2", "launch", "--noninteractive", "zapp_bringup", "sim.launch.py", "rviz:=false"]
