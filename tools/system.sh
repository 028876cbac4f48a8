# shellcheck shell=bash disable=SC2034
# What ./run and CI need of the machine. Messages go to standard error, and nothing here
# reads standard input: both belong to the program that runs afterwards.

BUILD_PACKAGES=(gnuradio gnuradio-dev cmake make ninja-build g++ pkgconf
    python3-scipy python3-h5py python3-matplotlib python3-tqdm python3-zstandard)
# For Companion, the monitor and an RTL-SDR.
DESKTOP_PACKAGES=(gir1.2-gtk-3.0 librsvg2-common python3-pyqt5 python3-pyqtgraph
    soapysdr-module-rtlsdr)
TEST_PACKAGES=(python3-pytest python3-pytest-timeout python3-pytest-xdist python3-hypothesis
    python3-pip python3-defusedxml xvfb xauth libsoapysdr-dev librtlsdr-dev libhackrf-dev
    libairspy-dev soapysdr-module-hackrf soapysdr-module-airspy chromium chromium-driver
    python3-selenium python3-distributed python3-astropy)

say() { printf 'gr-gsk: %s\n' "$*" >&2; }

die() {
    say "error: $*"
    exit 1
}

have() { command -v "$1" >/dev/null; }

# Shows a command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1 </dev/null) && return
    printf '%s\n' "$output" >&2
    return 1
}

# as_root PURPOSE COMMAND...
as_root() {
    local purpose=$1
    shift
    if ((EUID == 0)); then
        (umask 022 && PATH=$PATH:/usr/sbin:/sbin "$@")
    elif have sudo; then
        (umask 022 && sudo "$@")
    else
        die "root is needed $purpose, and there is no sudo. Run this as root."
    fi </dev/null
}

# False for a GNU Radio built from source, beside which Debian's must not be installed.
uses_system_gnuradio() {
    ! have gnuradio-config-info ||
        [[ $(readlink -f "$(command -v gnuradio-config-info)") == /usr/bin/* ]]
}

# Prints the search path $1 without the folders of an active venv or conda environment.
without_environments() {
    local folder folders kept=
    IFS=: read -ra folders <<<"$1"
    for folder in "${folders[@]}"; do
        [[ -n ${VIRTUAL_ENV-} && $folder == "$VIRTUAL_ENV"/* ]] && continue
        [[ -n ${CONDA_PREFIX-} && $folder == "$CONDA_PREFIX"/* ]] && continue
        kept+=${kept:+:}$folder
    done
    printf %s "$kept"
}

# Their Python, NumPy, pybind11 and compilers are not the ones GNU Radio was built with.
leave_python_environments() {
    PATH=$(without_environments "$PATH")
    if [[ -n ${LD_LIBRARY_PATH-} ]]; then
        LD_LIBRARY_PATH=$(without_environments "$LD_LIBRARY_PATH")
    fi
    if [[ -n ${CONDA_PREFIX-} ]]; then
        unset CC CXX CFLAGS CXXFLAGS CPPFLAGS LDFLAGS CMAKE_PREFIX_PATH
    fi
    unset VIRTUAL_ENV CONDA_PREFIX PYTHONHOME
    if uses_system_gnuradio; then unset PYTHONPATH; fi
}

# need_packages NAME...: installs those that are missing.
need_packages() {
    if ! have dpkg-query || ! have apt-get; then
        have cmake && have gnuradio-config-info && return
        die "this system has no apt, so install its equivalents of these Debian packages," \
            "and run this again: $*"
    fi
    local package installed missing=()
    installed=$(dpkg-query --show --showformat '${db:Status-Status}:${Package} ' "$@" \
        2>/dev/null </dev/null) || true
    for package; do
        [[ " $installed" == *" installed:$package "* ]] && continue
        [[ $package == gnuradio* ]] && ! uses_system_gnuradio && continue
        missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    local by_hand="apt-get update && apt-get install ${missing[*]}"
    say "these Debian packages are missing: ${missing[*]}"
    ((EUID == 0)) || have sudo || die "there is no sudo to install them. As root, run: $by_hand"
    say "installing them"
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600
        -o Acquire::Retries=3 -o Dpkg::Use-Pty=0)
    # One dead third-party source fails the update, though Debian's own lists arrived.
    as_root "to install packages" "${apt[@]}" update >&2 || say "going on with the lists at hand"
    as_root "to install packages" "${apt[@]}" install --yes --no-remove --no-install-recommends \
        "${missing[@]}" >&2 || die "they could not be installed. As root, run: $by_hand"
}

# A compiler needs up to a gigabyte here, and a Raspberry Pi has more cores than gigabytes.
job_count() {
    local cores kilobytes jobs
    cores=$(env -u OMP_NUM_THREADS nproc)
    kilobytes=$(sed -n 's/^MemAvailable: *\([0-9]*\).*/\1/p' /proc/meminfo 2>/dev/null) || true
    jobs=$((${kilobytes:-0} / 1000000))
    echo $((jobs < 1 ? 1 : jobs < cores ? jobs : cores))
}
