# From the repository's root: docker build --file docker/Dockerfile --build-arg ROS_DISTRO=jazzy --tag uwbloc .
ARG ROS_DISTRO=jazzy
FROM ros:${ROS_DISTRO}-ros-base

SHELL ["/bin/bash", "-o", "pipefail", "-c"]
WORKDIR /opt/uwbloc

# The manifests come first, so that a change of the code installs nothing again.
COPY src/uwbloc/package.xml src/uwbloc/
COPY src/uwbloc_bringup/package.xml src/uwbloc_bringup/
COPY src/uwbloc_msgs/package.xml src/uwbloc_msgs/
COPY src/uwbloc_ros/package.xml src/uwbloc_ros/
# RViz is left out: run it on a desktop, with rviz/uwbloc.rviz. The extras come below, for every distribution alike.
RUN apt-get update \
    && rosdep update --rosdistro "$ROS_DISTRO" \
    && rosdep install --from-paths src --ignore-src --default-yes \
        --skip-keys "rviz2 python3-numba python3-rosbags-pip" \
    && apt-get install --yes --no-install-recommends python3-venv \
    && rm -rf /var/lib/apt/lists/*

# The optional extras. ROS's messages are compiled against the system's NumPy, so pip must keep that version.
ENV PATH=/opt/venv/bin:$PATH
RUN python3 -m venv --system-site-packages /opt/venv \
    && pip install --no-cache-dir --upgrade "numba!=0.58.0" rosbags \
        "numpy==$(python3 -c 'import numpy; print(numpy.__version__)')"

COPY . .
RUN source "/opt/ros/$ROS_DISTRO/setup.bash" \
    && python3 -m colcon build --base-paths src --cmake-args -DCMAKE_BUILD_TYPE=Release \
    && rm -rf build log
# The kernels are compiled for this processor. On another model, each new container compiles them in the background.
RUN docker/entrypoint uwbloc doctor --compile

# Remembered headings, tables and the record of writes to a tag's flash outlive the container if this is a volume.
ENV ROS_HOME=/var/lib/uwbloc/ros XDG_CACHE_HOME=/var/lib/uwbloc/cache XDG_STATE_HOME=/var/lib/uwbloc/state
STOPSIGNAL SIGINT
ENTRYPOINT ["/opt/uwbloc/docker/entrypoint"]
CMD ["python3", "-m", "uwbloc_ros.demo"]
