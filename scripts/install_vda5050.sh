#!/usr/bin/env bash
# Install the broker mosquitto and the virtual vehicles of npm's vda-5050-lib, if they are missing,
# and print the vehicles' folder. It is outside the checkout. Missing system packages need root.
set -euo pipefail

version=1.4.0
folder=${XDG_CACHE_HOME:-$HOME/.cache}/lsrp_planner/vda-5050-lib-$version
PATH=$PATH:/usr/sbin

missing=()
for pair in mosquitto:mosquitto node:nodejs npm:npm openssl:openssl; do
  command -v "${pair%:*}" >/dev/null || missing+=("${pair#*:}")
done
if [ ${#missing[@]} -gt 0 ]; then
  if [ "$(id -u)" != 0 ] || ! command -v apt-get >/dev/null; then
    echo "Install these first, as with \`sudo apt install ${missing[*]}\`." >&2
    exit 1
  fi
  {
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=300 install -qq \
      --no-install-recommends "${missing[@]}"
    # The package sets up a broker for the whole machine, which nobody has asked for.
    if [ "${missing[0]}" = mosquitto ]; then
      systemctl stop mosquitto 2>/dev/null || true
      systemctl disable mosquitto 2>/dev/null || true
    fi
  } >&2
fi

mkdir -p "$folder"
exec 9>"$folder.lock"
flock 9
if [ ! -f "$folder/.installed" ]; then
  echo "Installing vda-5050-lib $version into $folder" >&2
  npm install --prefix "$folder" --loglevel error --ignore-scripts --no-audit --no-fund \
    --save-exact "vda-5050-lib@$version" >&2
  touch "$folder/.installed"
fi
echo "$folder"
