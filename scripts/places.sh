# Where set-up puts things, given LSRP_ROOT. Sourced by setup.sh and env.sh.

if [ "${LSRP_WHEELS:-kilted}" = kilted ]; then
  LSRP_VENV=$LSRP_ROOT/.venv
  LSRP_SPACE=$LSRP_ROOT
else
  LSRP_VENV=$LSRP_ROOT/.venv-$LSRP_WHEELS
  LSRP_SPACE=$LSRP_VENV/workspace
fi

lsrp_activate() {
  . "$LSRP_VENV/bin/activate"
  if [ -d "$LSRP_VENV/share/rclpy" ]; then  # ROS from wheels
    export AMENT_PREFIX_PATH="$LSRP_VENV"
    export ROS_AUTOMATIC_DISCOVERY_RANGE="${ROS_AUTOMATIC_DISCOVERY_RANGE:-LOCALHOST}"
  fi
}
