# Sourced by a script that runs Windows programs. It installs and starts Wine, and stops it when that script ends.
.ci/install wine=wine,wine64
export WINEPREFIX=$PWD/build/windows/wine WINEDEBUG=-all LC_ALL=C.UTF-8
# Wine 8's own C runtime lacks a function that NumPy calls, so the one that comes with Python is used.
export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml="
mkdir -p "$WINEPREFIX"
trap 'wineserver -k' EXIT
# Wine's services would keep open any pipe that they were started with.
{ wineserver -p; wineboot -i; winecfg -v win10; } > build/windows/wine.log 2>&1 < /dev/null
shim=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
[ -e "$shim" ] || python -m ziglang cc -target x86_64-windows-gnu -O2 -s -shared .ci/windows/bcryptprimitives.c -o "$shim"

# Under Wine, Python starts only if its output goes to a pipe.
in_wine() { wine "$@" < /dev/null 2>&1 | cat; }

# Installs a wheel with the pip of a Windows Python. Usage: install_in_wine PYTHON.EXE VERSION WHEEL[EXTRA]
install_in_wine() {
    # Here pip judges markers by this machine, so what only Windows needs is named.
    python -m pip download --quiet --disable-pip-version-check --dest build/windows/downloads --only-binary :all: \
        --platform win_amd64 --python-version "$2" "$3" tzdata colorama
    in_wine "$1" -m pip --isolated install --quiet --disable-pip-version-check --no-warn-script-location --no-compile \
        --no-index --find-links build/windows/downloads "$3"
}
