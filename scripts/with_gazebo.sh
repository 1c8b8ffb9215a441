#!/usr/bin/env bash
# Run a command that uses scripts/gazebo_server.py, and first install Gazebo if there is none.
# Gazebo sends multicast whatever its settings, so the command gets a network that has only loopback.
set -euo pipefail

found=$("$(dirname "$0")/install_gazebo.sh")
{ read -r gz; read -r LSRP_GAZEBO_PYTHON; } <<<"$found"
export LSRP_GAZEBO=$gz LSRP_GAZEBO_PYTHON

[ "${LSRP_GAZEBO_ISOLATE:-yes}" != no ] || exec "$@"

as_root=()
[ "$(id -u)" = 0 ] || as_root=(--map-root-user)
if ! unshare --net "${as_root[@]}" true; then
  echo "Gazebo is to run in a network namespace, and this user may not make one." >&2
  echo "Run this as root; in a container, privileged. Or set LSRP_GAZEBO_ISOLATE=no, and" >&2
  echo "Gazebo will announce itself by multicast on this machine's networks." >&2
  exit 1
fi

# What `ip link set lo up` does, on machines without iproute2 too.
loopback_up='
import fcntl, socket, struct
SIOCSIFFLAGS, UP_LOOPBACK_RUNNING = 0x8914, 0x49
fcntl.ioctl(socket.socket(), SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", UP_LOOPBACK_RUNNING))'

# shellcheck disable=SC2016
exec unshare --net "${as_root[@]}" sh -ec 'python3 -c "$0"; exec "$@"' "$loopback_up" "$@"
