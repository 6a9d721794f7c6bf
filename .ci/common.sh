# Shared by .ci/run and .ci/release, which source it from the repository's root.
# They start a private Docker engine with stand-in images. With CI_OWN_ENGINE=1 they use the
# machine's engine and the official images.

reports=$(mktemp -d)
trap 'wait; rm -rf "$reports"' EXIT
declare -A job_pids

as_root() {
  if [ "$(id -u)" = 0 ]; then
    "$@"
  else
    sudo --preserve-env env "PATH=$PATH:/usr/sbin" "XDG_CACHE_HOME=${XDG_CACHE_HOME:-$HOME/.cache}" "$@"
  fi
}

with_engine() {
  if [ -n "${CI_OWN_ENGINE:-}" ]; then "$@"; else as_root test/stand-ins/with-engine "$@"; fi
}

# Usage: run_stage NAME COMMAND...
run_stage() {
  local name=$1 start_seconds=$SECONDS
  shift
  "$@"
  echo "Stage $name took $((SECONDS - start_seconds)) s and ended at $SECONDS s."
}

# Usage: start_job NAME COMMAND...  Runs a stage in the background, and buffers its output.
start_job() {
  run_stage "$@" >"$reports/$1.log" 2>&1 &
  job_pids[$1]=$!
}

# Usage: wait_for_jobs NAME...  Prints each job's output, and exits at the first that failed.
wait_for_jobs() {
  local name status=0
  for name in "$@"; do
    wait "${job_pids[$name]}" || status=$?
    cat "$reports/$name.log"
    [ "$status" = 0 ] || { echo "Stage $name failed with status $status." >&2 && exit "$status"; }
  done
}

# Usage: run_tests NAME COMMAND...  COMMAND must pass further arguments on to vitest.
# A failure does not stop the later stages. print_totals reports it.
failed_stages=()
run_tests() {
  local name=$1 start_seconds=$SECONDS
  shift
  "$@" --reporter=default --reporter=json --outputFile.json="$reports/$name.json" ||
    failed_stages+=("$name")
  echo "Stage $name took $((SECONDS - start_seconds)) s and ended at $SECONDS s."
}

# Prints "N passed, N failed, N skipped". Fails if a stage failed or a skip is not excused.
print_totals() {
  [ ${#failed_stages[@]} = 0 ] || echo "Failed stages: ${failed_stages[*]}" >&2
  node .ci/tally.js "$reports"/*.json
  [ ${#failed_stages[@]} = 0 ]
}

install_dependencies() {
  npm ci --include=dev --ignore-scripts --loglevel=error
}

# Installs the test tools and the npm dependencies.
set_up() {
  start_job dependencies install_dependencies
  local tools_directory
  tools_directory=$(.ci/install-tools)
  export PATH=$PATH:$tools_directory
  wait_for_jobs dependencies
}
