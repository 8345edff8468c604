"""Debian roots and a kernel from this machine's own mirror, each made once and then cached."""
import concurrent.futures
import fcntl
import functools
import hashlib
import inspect
import os
import pathlib
import re
import shutil
import subprocess

PROJECT = pathlib.Path(__file__).resolve().parents[3]
CACHE = pathlib.Path(os.environ.get("XDG_CACHE_HOME") or pathlib.Path.home() / ".cache", "chatterd")
KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"
TIMEOUT_S = 1800

# What the make that started the tests would pass on to any other.
FROM_MAKE = ("MAKEFLAGS", "MAKELEVEL", "MFLAGS", "MAKEOVERRIDES", "SANITIZE")

# Debian's own programs only: mmdebstrap starts python3 for each package, and a shim makes it crawl.
DEBIAN = {"LC_ALL": "C.UTF-8", "PATH": "/usr/sbin:/usr/bin:/sbin:/bin"}


def run(*words, status=0, **options):
    """Returns the command's standard output, having checked its exit status."""
    clean = {name: value for name, value in os.environ.items() if name not in FROM_MAKE}
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True,
                          errors="replace", stdin=subprocess.DEVNULL, timeout=TIMEOUT_S,
                          env=clean | DEBIAN | options.pop("env", {}), **options)
    assert done.returncode == status, f"{words}\n{done.stdout[-6000:]}\n{done.stderr[-6000:]}"
    return done.stdout


def together(*jobs):
    """Runs the jobs at once, so that one's download hides behind another's work."""
    with concurrent.futures.ThreadPoolExecutor(len(jobs)) as pool:
        return list(pool.map(lambda job: job(), jobs))


def cached(recipe):
    """Turns recipe(folder, *arguments) into a function of the arguments that gives the folder."""
    @functools.wraps(recipe)
    def get(*arguments):
        key = hashlib.sha256(repr((inspect.getsource(recipe), arguments)).encode()).hexdigest()
        folder = CACHE / f"{recipe.__name__}-{key[:12]}"
        CACHE.mkdir(parents=True, exist_ok=True)
        with open(folder.with_suffix(".lock"), "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not folder.exists():
                partial = folder.with_suffix(".partial")
                shutil.rmtree(partial, ignore_errors=True)
                partial.mkdir()
                recipe(partial, *arguments)
                partial.rename(folder)
        return folder
    return get


def packages(*groups):
    return run(PROJECT / "packaging/install-packages", "--list", *groups).split()


def mirror():
    found = run("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian",
                "Component: main").split()
    assert found, "apt knows no Debian mirror; run apt-get update"
    return found[0]


def apt_options():
    """Those of the machine's that say how to reach its mirror."""
    wanted = re.compile(r"Acquire::(Check-|https?::)", re.IGNORECASE)
    return [f"--aptopt={line}" for line in run("apt-config", "dump").splitlines()
            if wanted.match(line)] + ['--aptopt=Acquire::Retries "5"']


@cached
def root(folder, suite, architectures, wanted):
    assert os.geteuid() == 0, "making a Debian root needs root: sudo make test-system"
    unwanted = [f"--dpkgopt=path-exclude=/usr/share/{name}/*" for name in ("doc", "locale", "info")]
    run("unshare", "--mount", "mmdebstrap", "--mode=root", "--variant=essential",
        f"--architectures={architectures}", f"--include={','.join(wanted)}",
        f"--keyring={KEYRING}", "--dpkgopt=force-unsafe-io", *unwanted, *apt_options(), suite,
        folder, f"deb {mirror()} {suite} main")


def trixie():
    """Debian 13, with all that it takes to build the package for this machine and for arm64."""
    return root("trixie", "amd64,arm64", packages("build", "deb", "arm64") + ["libcmocka-dev"])


def make_within(tree, build, *words, **options):
    """Runs the project's make in a root, with its products in `build`. The mounts end with it."""
    script = """mount --bind -o ro "$1" "$0/srv" && mount --bind "$2" "$0/mnt" &&
        mount --rbind /dev "$0/dev" && mount -t proc proc "$0/proc" &&
        mount -t tmpfs tmp "$0/tmp" && shift 2 &&
        exec chroot "$0" env -C /srv -u TMPDIR PATH=/usr/sbin:/usr/bin make BUILD=/mnt "$@" """
    return run("unshare", "--mount", "sh", "-c", script, tree, PROJECT, build, *words, **options)
