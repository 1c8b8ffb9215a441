# The stages of .ci/run. Each does the set-up that it needs, so any one can run alone.
# Compiled code is found by its source and not by its path, so all installs share one compilation.

root=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH LD_LIBRARY_PATH AMENT_PREFIX_PATH COLCON_PREFIX_PATH CMAKE_PREFIX_PATH ROS_DISTRO
export PIP_QUIET=1 PIP_DISABLE_PIP_VERSION_CHECK=1 ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST

stage_packages() {
  local missing=()
  for pair in chromium:chromium ip:iproute2 sqlite3:sqlite3; do
    command -v "${pair%:*}" >/dev/null || missing+=("${pair#*:}")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}"
}

stage_setup() { make setup; }
stage_lint() { make lint; }
stage_test() { PYTEST_XDIST_AUTO_NUM_WORKERS=0 make test; }  # the other core has its own stages
stage_vda5050() { ROS_PYTHON_CHECK_FIELDS=1 make test-vda5050; }
stage_gazebo() { make test-gazebo; }

# The solver and the router are compiled for indexes that are never negative, and this refuses any that is.
stage_bounds() (
  scripts/setup.sh --no-compile
  . scripts/env.sh
  NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=$scratch/checked python -m pytest -q test/solver test/motion
)

stage_demo() {
  rm -f out/replay.html
  make demo 2>&1 | tee "$scratch/demo.log"
  if grep -F "[WARN]" "$scratch/demo.log"; then return 1; fi
  test -s out/replay.html
}

# The same sources and the same Numba as on Kilted, so the compiled solver is shared.
# The long runs are left out: they try the planning, which does not depend on the ROS release.
# Each field of a message is checked as it is set, as Humble always does.
stage_jazzy() {
  local long="soak or flow_benchmark or 100_times or killed_twice or humble or lyrical"
  ROS_PYTHON_CHECK_FIELDS=1 LSRP_WHEELS=jazzy make test ARGS="test/ros -k 'not ($long)'"
}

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

# serve_the_demo VENV: its page is there, and a robot gets a metre away from where it began.
serve_the_demo() (
  cd "$(mktemp -d -p "$scratch")"
  "$1/bin/lsrp" serve --demo --http 127.0.0.1:0 >output &
  server=$!
  trap 'kill $server 2>/dev/null || true' EXIT
  until url=$(grep -o 'http://[^ ]*' output); do kill -0 $server; sleep 0.2; done
  timeout 120 "$1/bin/python" - "$url" <<'END'
import json, math, sys, time, urllib.request

get = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
assert b"<html" in get(sys.argv[1]).read()
starts, driven = {}, 0.0
while driven < 1:
    time.sleep(0.2)
    for robot in json.load(get(f"{sys.argv[1]}api/v1/robots"))["robots"]:
        if pose := robot["pose"]:
            at = pose["x"], pose["y"]
            driven = max(driven, math.dist(at, starts.setdefault(robot["name"], at)))
END
  kill $server
  wait $server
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

  echo "An image with its compiled code inside runs read-only, and compiles nothing."
  "$venv/bin/python" -c 'from lsrp_planner.planning import warm_up; warm_up()'  # set-up's serves
  cp -r "${NUMBA_CACHE_DIR:-${XDG_CACHE_HOME:-$HOME/.cache}/lsrp_planner}" "$venv/compiled"
  export scratch NUMBA_CACHE_DIR=$venv/compiled XDG_CACHE_HOME=$scratch/cache
  export -f plan_the_example serve_the_demo
  read_only "$venv" plan_the_example "$venv"
  read_only "$venv" serve_the_demo "$venv"
  test ! -e "$XDG_CACHE_HOME"
)

# The first commands under "pip" in docs/install.md, word for word, under an old and the newest pip.
stage_git_url() (
  commands=$(sed -n '/^## pip/,/^```$/p' docs/install.md | sed '1,/^```sh/d; $d')
  grep -q '^pip install' <<<"$commands"
  for pip in pip==23.2 pip; do
    venv=$(mktemp -d -p "$scratch")
    python3 -m venv "$venv"
    "$venv/bin/python" -m pip install --upgrade "$pip"
    (cd "$venv" && PATH=$venv/bin:$PATH bash -ec "${commands//REPOSITORY/file://$root}")
    test -s "$venv/demo/replay.html"
    "$venv/bin/python" -c 'from lsrp_planner.compiled.kernel import COMPILED; assert COMPILED'
  done

  echo "Without Numba it still plans, and says that it is slow."
  "$venv/bin/pip" uninstall --yes numba
  plan_the_example "$venv" 8 2>&1 | tee "$scratch/interpreted"
  grep -q "Numba is not available" "$scratch/interpreted"
)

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
