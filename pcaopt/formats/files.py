"""Writing a file so that it is either whole or unchanged, and knowing beforehand if it can be."""

import errno
import os
import shutil
import stat
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pcaopt.errors import InputError

# Names for open descriptors. They may lead to a regular file, but it is not ours to replace.
_DESCRIPTORS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Report the system's refusal as an error that names `path`."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", str(path)) from None


def is_stream(path: Path) -> bool:
    """Whether `path` is a device or a pipe, which is written to and never replaced."""
    if os.path.abspath(path).startswith(_DESCRIPTORS):
        return True
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def refuse_to_overwrite(model: Path | None, *outputs: Path) -> None:
    """Raise if an output is the model, under any name, or the other file of a CASA pair."""
    if model is None or not os.path.isfile(model):
        return
    sources = [model, model.with_suffix(".constraints"), model.with_suffix(".model")]
    for output in filter(os.path.isfile, outputs):
        if any(os.path.isfile(source) and output.samefile(source) for source in sources):
            raise InputError("this is the model, which would be lost; write elsewhere", str(output))


def not_ours(path: Path) -> InputError:
    """The refusal to replace a file that the user did not name."""
    cause = "pcaopt did not write this file, or it has changed since, so it is left alone"
    advice = f"choose another with -o FILE, or replace it with -o {path}"
    return InputError(f"{cause}; {advice}", str(path))


def check_writable(path: Path) -> None:
    """Raise InputError if `write_file` would be refused. Nothing is left behind."""
    if "\0" in str(path):
        raise InputError("a file name cannot hold a zero byte")
    with writing(path):
        with suppress(FileNotFoundError):
            if stat.S_ISDIR(path.stat().st_mode):
                raise OSError("it is a folder")
            if not os.access(path, os.W_OK):  # a rename would succeed, against its owner's wish
                raise OSError("it is read-only")
        if not is_stream(path):
            folder = real(path).parent
            if not folder.is_dir():
                raise OSError(f"there is no folder {folder}")
            with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
                probe.write(b"\0")


def write_file(path: Path, data: bytes) -> None:
    """Replace the file at `path` in one step, or write to the stream there."""
    check_writable(path)
    with writing(path):
        if is_stream(path):
            with suppress(BrokenPipeError), open(path, "ab") as stream:
                stream.write(data)
            return
        staged = real(path).with_name(f".pcaopt-{os.urandom(6).hex()}.tmp")
        try:
            stage(staged, data, like=path)
            publish(staged, path)
        finally:
            staged.unlink(missing_ok=True)


def real(path: Path) -> Path:
    """The file that `path` leads to. That is the one to replace, so that a link stays a link."""
    return Path(os.path.realpath(path))


def stage(path: Path, data: bytes, like: Path) -> None:
    """Put a new file on the disk, with the permissions of the file `like`, if there is one."""
    with open(path, "xb") as file:
        with suppress(OSError):  # it may not exist, and not everybody may give a file away
            old = like.stat()
            path.chmod(stat.S_IMODE(old.st_mode))
            if hasattr(os, "chown"):
                os.chown(path, -1, old.st_gid)
                os.chown(path, old.st_uid, -1)
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def publish(staged: Path, path: Path) -> None:
    """Give a staged file its name."""
    try:
        os.replace(staged, real(path))
    except OSError as error:
        # A link to another disk, or a file that is mounted into a container, can only be rewritten.
        if error.errno not in (errno.EXDEV, errno.EBUSY):
            raise
        shutil.copyfile(staged, path)
        staged.unlink()


@contextmanager
def locked(folder: Path, patience: float = 5.0) -> Iterator[None]:
    """Take turns with other runs that save in `folder`, where the system allows it."""
    with ExitStack() as held:
        with suppress(ImportError, OSError):
            import fcntl

            descriptor = os.open(folder, os.O_RDONLY)
            held.callback(os.close, descriptor)
            end = time.monotonic() + patience  # the holder may be stopped, or no run of ours
            while time.monotonic() < end:
                with suppress(BlockingIOError):
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(0.01)
        yield
