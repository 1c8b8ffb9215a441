# The stages of .ci/run. Each does the set-up that it needs, so any one can run alone.

root=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH LD_LIBRARY_PATH AMENT_PREFIX_PATH COLCON_PREFIX_PATH CMAKE_PREFIX_PATH ROS_DISTRO
export PIP_QUIET=1 PIP_DISABLE_PIP_VERSION_CHECK=1 ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST

stage_packages() {
  local missing=()
  for pair in chromium:chromium debootstrap:debootstrap ip:iproute2; do
    command -v "${pair%:*}" >/dev/null || missing+=("${pair#*:}")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}"
}

stage_setup() { make setup; }
stage_lint() { make lint; }
stage_test() { make test; }
stage_gazebo() { make test-gazebo; }

stage_demo() {
  rm -f out/replay.html
  make demo
  test -s out/replay.html
}

# The same sources and the same Numba as on Kilted, so the compiled solver is shared.
stage_jazzy() { LSRP_WHEELS=jazzy make test ARGS="test/ros"; }

stage_oldest() {
  local python
  for python in python3.10 "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.10.*/bin/python ""; do
    ! "$python" -c '' 2>/dev/null || break
  done
  [ -n "$python" ] || { echo "Python 3.10 is neither on PATH nor in pyenv." >&2; return 1; }
  "$python" -m venv "$scratch/oldest"
  "$scratch/oldest/bin/pip" install -r requirements/oldest.txt
  "$scratch/oldest/bin/python" -m pytest -q -p no:cacheprovider test/solver
}

# plan_the_example VENV [LINES]: as a user without ROS would, on the first lines of the goals.
plan_the_example() (
  cd "$(mktemp -d -p "$scratch")"
  "$1/bin/lsrp" example .
  head -n "${2:-1000}" goals.yaml >some_goals.yaml
  "$1/bin/lsrp" plan warehouse.yaml some_goals.yaml --fleet fleet.yaml --time-limit 300 --output plan.json
  "$1/bin/lsrp" view plan.json --map warehouse.yaml --output replay.html
  test -s replay.html
)

# read_only FOLDER COMMAND...: a mount, since permissions do not stop root.
read_only() {
  unshare --map-root-user --mount bash -ec 'mount --bind -o ro "$0" "$0"; "$@"' "$@"
}

stage_wheel() (
  venv=$scratch/wheel
  git clone --quiet "$root" "$scratch/source"
  python3 -m venv "$venv"
  "$venv/bin/pip" wheel --no-deps --wheel-dir "$scratch" "$scratch/source"
  "$venv/bin/pip" install --constraint requirements/planner.txt "$(echo "$scratch"/lsrp*.whl)[fast]"

  echo "A read-only install keeps its compiled code, and the second run compiles nothing."
  export scratch XDG_CACHE_HOME=$scratch/cache
  export -f plan_the_example
  read_only "$venv" plan_the_example "$venv"
  compiled() { find "$XDG_CACHE_HOME" -name '*.nbc' -printf '%p %T@\n' | sort; }
  first=$(compiled)
  test -n "$first"
  read_only "$venv" plan_the_example "$venv"
  test "$(compiled)" = "$first"

  echo "With nowhere to keep it, it says so."
  XDG_CACHE_HOME=$venv/cache read_only "$venv" "$venv/bin/python" -c 'import lsrp_planner.solver' 2>&1 |
    grep NUMBA_CACHE_DIR
)

stage_git_url() {
  python3 -m venv "$scratch/git"
  "$scratch/git/bin/pip" install "git+file://$root"
  plan_the_example "$scratch/git" 8
}

# The commands of docs/install.md, with the wheels as the installed ROS.
stage_colcon() (
  scripts/setup.sh --no-compile
  LSRP_ROOT=$root
  . scripts/places.sh
  lsrp_activate
  mkdir -p "$scratch/workspace/src"
  cd "$scratch/workspace"
  git clone --quiet "$root" src/lsrp_planner
  colcon build --base-paths src src/lsrp_planner/src
  . install/setup.bash
  export NUMBA_DISABLE_JIT=1  # these few plans take less time than compiling would
  colcon test --base-paths src src/lsrp_planner/src --packages-select lsrp_planner \
    --return-code-on-test-failure --pytest-args test/ros/planner/test_requests.py || failed=yes
  colcon test-result --verbose
  test -z "$failed"
  lsrp --version
  test -f install/lsrp_planner/share/lsrp_planner/launch/planner.launch.py
  install/lsrp_planner/lib/lsrp_planner/planner --ros-args -p map_file:=missing.yaml >log/planner 2>&1 || true
  grep 'missing.yaml: there is no such file' log/planner
)
