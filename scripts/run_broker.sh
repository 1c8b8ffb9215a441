#!/usr/bin/env bash
# Usage: run_broker.sh [PORT [LINE...]]
# Run mosquitto on this machine's loopback only. Each LINE is added to its configuration.
set -euo pipefail
"$(dirname "$0")/install_vda5050.sh" >/dev/null
PATH=$PATH:/usr/sbin
exec mosquitto -c <(printf '%s\n' "user $(id -un)" "persistence false" "set_tcp_nodelay true" \
  "listener ${1:-1883} 127.0.0.1" "allow_anonymous true" "${@:2}")
