#!/usr/bin/env bash
# Install Gazebo Classic 11 into a Debian 11 root folder outside the checkout, and print that folder.
# Needs root and apt. LSRP_GAZEBO_ROOT chooses the folder and LSRP_DEBIAN_MIRROR the mirror.
set -euo pipefail

root=${LSRP_GAZEBO_ROOT:-${XDG_CACHE_HOME:-$HOME/.cache}/lsrp_planner/gazebo-classic}

fail() {
  echo "install_gazebo.sh: $1" >&2
  exit 1
}

# The Debian mirror that this machine uses. With none, debootstrap takes its own default.
mirror() {
  if [ -n "${LSRP_DEBIAN_MIRROR:-}" ]; then
    echo "$LSRP_DEBIAN_MIRROR"
  elif [ -f /etc/apt/sources.list.d/debian.sources ]; then
    awk '/^URIs:/ {print $2; exit}' /etc/apt/sources.list.d/debian.sources
  fi
}

install() {
  echo "Installing Gazebo Classic into $root (about 1 GB, once). The log is $root.log."
  exec >"$root.log" 2>&1
  command -v debootstrap || { apt-get update && apt-get install -y debootstrap debian-archive-keyring; }
  if [ ! -f "$root/.bootstrapped" ]; then
    # shellcheck disable=SC2046
    debootstrap --variant=minbase bullseye "$root" $(mirror)
    touch "$root/.bootstrapped"
  fi
  # Keep packages from starting services.
  printf '#!/bin/sh\nexit 101\n' >"$root/usr/sbin/policy-rc.d"
  chmod +x "$root/usr/sbin/policy-rc.d"
  export DEBIAN_FRONTEND=noninteractive
  chroot "$root" dpkg --configure -a
  chroot "$root" apt-get install -y --no-install-recommends gazebo gazebo-plugin-base
  chroot "$root" apt-get clean
  touch "$root/.installed"
}

if [ ! -f "$root/.installed" ]; then
  [ "$(id -u)" = 0 ] || fail "installing Gazebo needs root. Use sudo, or install Gazebo Classic yourself."
  command -v apt-get >/dev/null || fail "installing Gazebo needs apt. Install Gazebo Classic yourself."
  mkdir -p "$root"
  exec 9>"$root.lock"
  flock 9
  if [ ! -f "$root/.installed" ]; then
    trap 'tail -n 20 "$root.log" >&2' ERR
    (install) >&2
  fi
fi
echo "$root"
