# Sourced by the other scripts: where things are, and how many jobs this machine can take.
# shellcheck shell=bash disable=SC2034
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build_dir=$(realpath -m "${STRATA_BUILD_DIR:-$root/build}")
test_dir=$build_dir/checked
PATH=$root/.cache/node/node_modules/.bin:$PATH # Where scripts/install-node may have put Node.

# One job a core, as far as each can have the 1.5 GB that the largest translation unit may need.
job_count() {
  local cores memory_kb limit
  cores=$(nproc)
  memory_kb=$(awk '/^MemAvailable:/ { print $2 }' /proc/meminfo)
  limit=$(cat /sys/fs/cgroup/memory.max 2>/dev/null || true)
  if [[ $limit =~ ^[0-9]+$ ]] && ((limit / 1024 < memory_kb)); then
    memory_kb=$((limit / 1024))
  fi
  local fit=$((memory_kb / 1500000))
  echo $((fit < 1 ? 1 : fit < cores ? fit : cores))
}

# As scripts/build, with assertions, in a folder of its own: what users run and measure never has them.
build_for_tests() { STRATA_BUILD_DIR=$test_dir "$root/scripts/build" -DSTRATA_ASSERTIONS=ON "$@"; }

# The project's files that match the given patterns, committed or not, relative to its root.
project_files() {
  local file
  git -C "$root" ls-files --cached --others --exclude-standard -- "$@" | while read -r file; do
    if [[ -f $root/$file ]]; then echo "$file"; fi
  done
}

# Answers -h and --help with the comment at the top of the calling script.
offer_help() {
  if [[ ${1:-} == -h || ${1:-} == --help ]]; then
    sed -n '2,/^[^#]/s/^# \{0,1\}//p' "$0"
    exit 0
  fi
}
