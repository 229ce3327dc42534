# Shared by the scripts in this folder, which set `root` to the checkout before they source it.
# All messages go to stderr, so that stdout is the user's script's alone.

# install_packages JOB...: installs what scripts/packages.txt lists for the jobs and is missing.
install_packages() {
  local jobs="$*" wanted installed missing
  wanted=$(grep -E "^(${jobs// /|}) " "$root/scripts/packages.txt" | cut -d' ' -f2 | sort -u)
  if ! grep -qs '^VERSION_CODENAME=bookworm' /etc/os-release; then
    needs="${needs:-} $wanted"
    return 0
  fi
  # shellcheck disable=SC2086
  installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' $wanted 2>/dev/null |
    sed -n 's/^installed //p' | sort -u || true)
  missing=$(comm -23 <(echo "$wanted") <(echo "$installed") | xargs)
  [ -n "$missing" ] || return 0
  echo "lamina: installing $missing" >&2
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
  if [ "$(id -u)" != 0 ]; then
    command -v sudo >/dev/null || {
      echo "lamina: there is no sudo; as root, run: apt-get install $missing" >&2
      exit 1
    }
    apt=(sudo "${apt[@]}")
  fi
  "${apt[@]}" update </dev/null >&2 || true
  # shellcheck disable=SC2086
  quietly "${apt[@]}" install -y --no-install-recommends $missing
}

# quietly COMMAND...: shows the command's output only if it fails, and then ends the script.
quietly() {
  local output
  output=$("$@" 2>&1 </dev/null) && return 0
  echo "$output" >&2
  if [ -n "${needs:-}" ]; then
    echo "lamina: install your system's versions of these Debian packages:" $needs >&2
  fi
  exit 1
}

# build FOLDER TARGET [CMAKE_OPTION...]: configures when it must, and builds.
build() {
  local folder=$1 target=$2
  shift 2
  mkdir -p "$folder"
  (
    flock 9 # two scripts may start at once
    if [ ! -e "$folder/build.ninja" ] && [ ! -e "$folder/Makefile" ]; then
      echo "lamina: building in $folder" >&2
      [ -e "$folder/CMakeCache.txt" ] || set -- -G Ninja "$@"
      quietly cmake -S "$root" -B "$folder" "$@"
    elif [ $# != 0 ]; then
      quietly cmake -S "$root" -B "$folder" "$@"
    fi
    quietly cmake --build "$folder" --target "$target" --parallel "$(nproc)"
  ) 9>"$folder/.lock"
}
