# shellcheck shell=bash
# What the scripts share. They source it, and run from the project's root.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit

# The packages with the fonts that PDFs use for scripts that the built-in font lacks.
# shellcheck disable=SC2034 # The scripts that source this file use it.
fonts=(fonts-wqy-microhei fonts-freefont-ttf fonts-lohit-{deva,beng-bengali,gujr,guru,knda,mlym,telu})

# Installs those of the named Debian packages that are missing.
need_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian or Ubuntu; assuming that the equivalents of these are installed: $*" >&2
        return
    fi
    local package missing=() as_root=()
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    echo "Installing missing system packages: ${missing[*]}" >&2
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq >&2
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}" >&2
}

need_compilers() {
    need_packages build-essential pkg-config libssl-dev
    command -v cargo >/dev/null && return
    echo "Rust 1.95 or later is needed, and cargo is not on PATH. Install it with rustup, then run this again." >&2
    exit 1
}

# Installs the npm modules of a folder, unless they are there.
need_modules() {
    command -v npm >/dev/null || need_packages nodejs npm
    [[ $1/node_modules -nt $1/package-lock.json ]] && return
    npm ci --prefix "$1" --no-audit --no-fund --silent >&2
    touch "$1/node_modules"
}

# Prints the folder of the newest PostgreSQL server's programs, or nothing.
postgres_bin() {
    { command -v initdb || compgen -G '/usr/lib/postgresql/*/bin/initdb' || true; } | sort -V | tail -1 | xargs -r readlink -f | xargs -r dirname
}

need_postgres() {
    [[ -n $(postgres_bin) ]] || need_packages postgresql
}

# Starts a throw-away PostgreSQL on a free loopback port, and stops it when the script ends.
# Exports MATRIKA_TEST_DATABASE, its superuser's URL, and MATRIKA_TEST_POSTGRES, the folder of its programs.
start_postgres() {
    postgres_dir=$(mktemp -d)
    as_postgres=()
    local password port
    password=$(od -An -N16 -tx1 /dev/urandom | tr -d ' ')
    echo "$password" >"$postgres_dir/password"
    if ((EUID == 0)); then
        chown -R nobody "$postgres_dir"
        as_postgres=(setpriv --reuid nobody --regid nogroup --clear-groups)
    fi
    trap stop_postgres EXIT
    run_postgres initdb -D data -U postgres --pwfile password -A scram-sha-256 -E UTF8 --no-locale --no-sync
    for port in $(shuf -i 10000-19999 -n 20); do
        if run_postgres pg_ctl -D data -l log -o "-h 127.0.0.1 -p $port -k '' -N 300 -F" start; then
            export MATRIKA_TEST_DATABASE="postgres://postgres:$password@127.0.0.1:$port/postgres"
            MATRIKA_TEST_POSTGRES=$(postgres_bin)
            export MATRIKA_TEST_POSTGRES
            return
        fi
    done
    cat "$postgres_dir/log" >&2
    exit 1
}

stop_postgres() {
    run_postgres pg_ctl -D data -m immediate stop || true
    rm -rf "$postgres_dir"
}

run_postgres() {
    (cd "$postgres_dir" && "${as_postgres[@]}" "$(postgres_bin)/$1" "${@:2}" >/dev/null)
}

# Runs a cargo command with every query checked against the migrations. What sqlx learns of the
# queries is left in $postgres_dir/queries.
describe_queries() {
    local psql migration url=${MATRIKA_TEST_DATABASE%/*}/queries
    psql=("$(postgres_bin)/psql" -Xq -v ON_ERROR_STOP=1)
    "${psql[@]}" "$MATRIKA_TEST_DATABASE" -c 'SET client_min_messages = warning' \
        -c 'DROP DATABASE IF EXISTS queries' -c 'CREATE DATABASE queries'
    for migration in migrations/*.sql; do
        "${psql[@]}" "$url" -f "$migration"
    done
    mkdir -p "$postgres_dir/queries"
    SQLX_OFFLINE=false SQLX_OFFLINE_DIR=$postgres_dir/queries DATABASE_URL=$url cargo "$@"
}
