#!/usr/bin/env bash
# Print two lines: a `gz` command, and a Python that has that Gazebo's bindings.
# They are the ones on the PATH if there are any. Otherwise Gazebo Jetty is installed from
# conda-forge, outside the checkout. LSRP_GAZEBO_PREFIX chooses that folder, and wins over the PATH.
set -euo pipefail

relay=$(dirname "$0")/gazebo_relay.py
prefix=$(realpath -m "${LSRP_GAZEBO_PREFIX:-${XDG_CACHE_HOME:-$HOME/.cache}/lsrp_planner/gazebo-jetty}")
packages=(--override-channels --channel conda-forge python=3.11 gz-sim=10 gz-transport-python gz-msgs-python)

fail() {
  printf '%s\n' "$@" >&2
  exit 1
}

# use GZ PYTHON: print the two and end, if they work.
use() {
  if [ -x "$1" ] && "$2" -I "$relay" check 2>/dev/null; then
    printf '%s\n' "$1" "$2"
    exit
  fi
}

if [ -z "${LSRP_GAZEBO_PREFIX:-}" ] && gz=$(command -v gz); then
  # Gazebo Classic has a `gz` too, but no `gz sim`.
  if "$gz" sim --versions 2>/dev/null | grep -E '^[0-9]+\.' >/dev/null; then
    use "$gz" "$(dirname "$gz")/python3"
  fi
  echo "$gz is passed over: it has no \`gz sim\`, or the python3 beside it lacks Gazebo's bindings." >&2
fi

# While this file exists, the folder holds an installation of ours that has not finished.
unfinished=$prefix.unfinished
[ -e "$unfinished" ] || use "$prefix/bin/gz" "$prefix/bin/python3"

installer=$(command -v micromamba || command -v mamba || command -v conda) || fail \
  "There is no Gazebo, and no micromamba, mamba or conda to install it with. Do one of these:" \
  "- Put one of those three on the PATH, and run this again. Miniforge has mamba and conda." \
  "- Install Gazebo Jetty with its Python bindings (gz.transport and gz.msgs), and put gz on the PATH."

mkdir -p "$(dirname "$prefix")"
exec 9>"$prefix.lock"
flock 9
if [ -e "$unfinished" ]; then
  rm -rf "$prefix"
else
  use "$prefix/bin/gz" "$prefix/bin/python3"  # another run may have installed it meanwhile
  [ ! -e "$prefix" ] || rmdir "$prefix" 2>/dev/null ||
    fail "$prefix holds no working Gazebo. Remove it, or set LSRP_GAZEBO_PREFIX to another folder."
fi

echo "Installing Gazebo Jetty into $prefix (3 GB, once). The log is $prefix.log." >&2
touch "$unfinished"
"$installer" create --yes --prefix "$prefix" "${packages[@]}" >"$prefix.log" 2>&1 ||
  fail "$(tail -n 20 "$prefix.log")" "$installer could not install Gazebo."
rm "$unfinished"
use "$prefix/bin/gz" "$prefix/bin/python3"
fail "Gazebo is in $prefix, but its Python bindings do not load:" \
  "$("$prefix/bin/python3" -I "$relay" check 2>&1)"
