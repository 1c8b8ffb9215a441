#!/usr/bin/env bash
# Run virtual VDA 5050 vehicles. virtual_vehicles.js has the arguments.
set -euo pipefail
here=$(dirname "$0")
NODE_PATH=$("$here/install_vda5050.sh")/node_modules
export NODE_PATH
exec node "$here/virtual_vehicles.js" "$@"
