# Read before each `sh` block of the manual. What would run for minutes, or for ever, is only checked.
set -euo pipefail -o allexport

make() { command make --dry-run "$@" >/dev/null; }

aoisched() {
  case "${1-}" in
    serve | worker) command aoisched "$@" --help >/dev/null ;;
    *) command aoisched "$@" ;;
  esac
}

python() {
  case "$*" in
    "-m benchmarks."* | "-m tests."*) test -f "${2//.//}.py" ;;
    benchmarks/*) test -f "$1" ;;
    *) command python "$@" ;;
  esac
}

pytest() { for word; do [[ $word != tests/* || -e ${word%%::*} ]] || return; done; }

refuse() {
  echo "Tests do not run $1: put <!-- not run: REASON --> above this block." >&2
  exit 99
}
docker() { refuse docker; }
git() { refuse git; }
pip() { refuse pip; }

# The next block of the page starts with this one's variables.
trap 'export -p >"$SAVED_VARIABLES"' EXIT
source "$SAVED_VARIABLES"
