#!/usr/bin/env bash
# Runs test/vda5050_broker, and installs the broker and vehicles for it. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/install_vda5050.sh >/dev/null
exec python -m pytest -s test/vda5050_broker "$@"
