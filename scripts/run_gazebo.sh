#!/usr/bin/env bash
# Run a paused, headless Gazebo Classic on the world file $1, for the tests.
# It is the one in LSRP_GAZEBO_ROOT if that is set, and else the one on the PATH.
set -euo pipefail

export GAZEBO_MASTER_URI=http://127.0.0.1:11345 GAZEBO_IP=127.0.0.1 IGN_IP=127.0.0.1
# shellcheck disable=SC2016
serve='
  for setup in /usr/share/gazebo/setup.sh /usr/share/gazebo-11/setup.sh; do
    if [ -f "$setup" ]; then . "$setup"; break; fi
  done
  GAZEBO_MODEL_DATABASE_URI= exec gzserver --verbose --pause "$0"'

if [ -z "${LSRP_GAZEBO_ROOT:-}" ]; then
  exec sh -c "$serve" "$1"
fi

# The mounts are private, and go when the server does.
# shellcheck disable=SC2016
exec unshare --mount sh -ec '
  mount -t proc proc "$0/proc"
  mount --rbind /dev "$0/dev"
  mount -t tmpfs tmpfs "$0/tmp"
  cp "$1" "$0/tmp/site.world"
  exec env -u LD_LIBRARY_PATH HOME=/tmp TMPDIR=/tmp chroot "$0" /bin/sh -c "$2" /tmp/site.world
' "$LSRP_GAZEBO_ROOT" "$1" "$serve"
