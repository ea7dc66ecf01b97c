"""`pcaopt compile`."""

from pcaopt.cli import console, options
from pcaopt.errors import InputError


def compile_kernels(quiet: options.Quiet = False) -> None:
    """Fill the kernel cache, for a container image or a CI cache.

    Set NUMBA_CACHE_DIR to choose the folder, here and in the runs that use it.
    """
    from pcaopt import machine, warm_up
    from pcaopt.kernels import disk_cache
    from pcaopt.pipeline import compile_ahead
    from pcaverify.api import compile_kernels as compile_verifier

    folder = disk_cache.writable_folder()
    if folder is None:
        tried = " or ".join(map(str, disk_cache.folders()))
        raise InputError(f"cannot write to {tried}; name another folder", "NUMBA_CACHE_DIR")
    if not quiet:
        console.say("Compiling the kernels")
    with compile_ahead.rehearsal() as calls:
        for sample in warm_up.SAMPLES:
            warm_up.run(sample)
    compile_ahead.compile_calls(list(calls), machine.cores())
    for kind in compile_ahead.KINDS:
        disk_cache.mark(kind)  # the warm-up reaches all its kernels
    for sample in warm_up.LARGE:
        warm_up.run(sample)
    compile_verifier()
    if not quiet:
        console.say(f"The kernels are in {folder}")
