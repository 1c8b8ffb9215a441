# Source this, after `make setup`, for a shell in which the nodes and `lsrp` run from this checkout.
# LSRP_WHEELS=jazzy chooses the second environment that set-up makes under that setting.

LSRP_ROOT=$(cd "$(dirname "${BASH_SOURCE:-$0}")/.." >/dev/null && pwd)
[ -f "$LSRP_ROOT/scripts/env.sh" ] || LSRP_ROOT=$PWD  # a plain sh does not tell the file's name
. "$LSRP_ROOT/scripts/places.sh"

if [ ! -f "$LSRP_SPACE/install/local_setup.sh" ]; then
  echo "Nothing is set up yet. Run \`make setup\` in $LSRP_ROOT." >&2
  return 1
fi

lsrp_activate
COLCON_CURRENT_PREFIX=$LSRP_SPACE/install
. "$LSRP_SPACE/install/local_setup.sh"
unset COLCON_CURRENT_PREFIX
export PYTHONPATH="$LSRP_ROOT/src${PYTHONPATH:+:$PYTHONPATH}"
