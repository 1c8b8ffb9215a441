#!/usr/bin/env bash
# Runs test/gazebo on Gazebo Classic, which it installs if there is none. Arguments go to pytest.
# gzserver sends multicast whatever its settings, so all runs in a network that has only loopback.
set -euo pipefail
cd "$(dirname "$0")/.."

if [ -n "${LSRP_GAZEBO_ROOT:-}" ] || ! command -v gzserver >/dev/null; then
  LSRP_GAZEBO_ROOT=$(scripts/install_gazebo.sh)
  export LSRP_GAZEBO_ROOT
fi

as_root=()
[ "$(id -u)" = 0 ] || as_root=(--map-root-user)
if ! unshare --net "${as_root[@]}" true; then
  echo "test_gazebo.sh: this needs a network namespace. Run it as root; in a container, privileged." >&2
  exit 1
fi

# What `ip link set lo up` does, on machines without iproute2 too.
loopback_up='
import fcntl, socket, struct
SIOCSIFFLAGS, UP_LOOPBACK_RUNNING = 0x8914, 0x49
fcntl.ioctl(socket.socket(), SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", UP_LOOPBACK_RUNNING))'

# shellcheck disable=SC2016
exec unshare --net "${as_root[@]}" sh -ec 'python -c "$0"; exec python -m pytest -s test/gazebo "$@"' \
  "$loopback_up" "$@"
