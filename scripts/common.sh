# Sourced by the other scripts: where the checkout and the tools are.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
tools=${PARA_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/paraverify}
case $tools in /*) ;; *) tools=$PWD/$tools ;; esac

z3_version=5.5.0
z3_wheel=$tools/z3-$z3_version

fail() {
    echo "error: $*" >&2
    exit 1
}

have() {
    command -v "$1" >/dev/null
}

# Whether a program that calls libz3 links, with the flags that the z3 crate would use.
libz3_links() (
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
    echo 'char *Z3_get_full_version(void); int main(void) { return !Z3_get_full_version(); }' >"$scratch/z3.c"
    read -ra flags <<<"$(pkg-config --libs z3 2>/dev/null || echo -lz3)"
    "${CC:-cc}" -o "$scratch/z3" "$scratch/z3.c" "${flags[@]}" 2>/dev/null
)
