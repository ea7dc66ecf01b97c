"""Writing a file so that it is either whole or unchanged, and knowing beforehand if it can be."""

import errno
import os
import shutil
import stat
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pcaopt.errors import InputError
from pcaopt.inputs import is_input, same_file

# Names for open descriptors. They may lead to a regular file, but it is not ours to replace.
_DESCRIPTORS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")
IN_USE_SECONDS = 2.0  # to wait for another program to let go of a file; a virus scanner soon does
_IN_USE = "another program, such as Excel, may have it open"


class Denied(InputError):
    """This file may not be replaced, though one of another name might be written."""


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Report the system's refusal as an error that names `path`."""
    try:
        yield
    except OSError as error:
        kind = Denied if isinstance(error, PermissionError) else InputError
        raise kind(f"cannot be written: {error.strerror or error}", str(path)) from None


def is_stream(path: Path) -> bool:
    """Whether `path` is a device or a pipe, which is written to and never replaced."""
    if os.path.abspath(path).startswith(_DESCRIPTORS):
        return True
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def refuse_to_overwrite(model: Path | None, *outputs: Path) -> None:
    """Raise if an output is the model, under any name, or another file that was read with it."""
    sources = []
    if model is not None and os.path.isfile(model):
        sources = [model, model.with_suffix(".constraints"), model.with_suffix(".model")]
    for output in outputs:
        if any(same_file(output, source) for source in sources):
            raise InputError("this is the model, which would be lost; write elsewhere", str(output))
        if is_input(output):
            cause = "this file is an input of the command, and would be lost; write elsewhere"
            raise InputError(cause, str(output))


def not_ours(path: Path) -> InputError:
    """The refusal to replace a file that the user did not name."""
    cause = "pcaopt did not write this file, or it has changed since, so it is left alone"
    advice = f"choose another with -o FILE, or replace it with -o {path}"
    return InputError(f"{cause}; {advice}", str(path))


def check_writable(path: Path) -> None:
    """Raise InputError if `write_file` would be refused. Nothing is left behind."""
    if "\0" in str(path):
        raise InputError("a file name cannot hold a zero byte")
    refuse_to_overwrite(None, path)
    with writing(path):
        with suppress(FileNotFoundError):
            if stat.S_ISDIR(path.stat().st_mode):
                raise OSError("it is a folder")
            if not os.access(path, os.W_OK):  # a rename would succeed, against its owner's wish
                raise PermissionError("it is read-only")
        if not is_stream(path):
            folder = real(path).parent
            if not folder.is_dir():
                raise OSError(f"there is no folder {folder}")
            # Not `tempfile`, which on Windows tries for ever in a folder that it may not write to.
            probe = _spare_name(path)
            file = open(probe, "xb", buffering=0)  # noqa: SIM115
            try:
                with file:
                    file.write(b"\0")
            finally:
                probe.unlink()
            with suppress(FileNotFoundError):  # on Windows, only opening it shows that it is held
                _retry_while_in_use(lambda: os.close(os.open(path, os.O_WRONLY)))


def write_file(path: Path, data: bytes, like: Path | None = None) -> None:
    """Replace the file at `path` in one step, or write to the stream there. A new file gets the
    permissions of `like`."""
    check_writable(path)
    with writing(path):
        if is_stream(path):
            with suppress(BrokenPipeError), open(path, "ab") as stream:
                stream.write(data)
            return
        staged = _spare_name(path)
        try:
            stage(staged, data, like=path if like is None or path.exists() else like)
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
        _retry_while_in_use(lambda: os.replace(staged, real(path)))
    except OSError as error:
        # A link to another disk, or a file that is mounted into a container, can only be rewritten.
        if error.errno not in (errno.EXDEV, errno.EBUSY):
            raise
        shutil.copyfile(staged, path)
        staged.unlink()


def _spare_name(path: Path) -> Path:
    return real(path).with_name(f".pcaopt-{os.urandom(6).hex()}.tmp")


def _retry_while_in_use(action: Callable[[], None]) -> None:
    """Windows denies access to a file for as long as another program has it open."""
    end = time.monotonic() + IN_USE_SECONDS
    while True:
        try:
            return action()
        except PermissionError as error:
            if time.monotonic() >= end:
                raise PermissionError(error.errno, f"{error.strerror}; {_IN_USE}") from None
        time.sleep(0.05)


@contextmanager
def locked(folder: Path, seconds: float = 5.0) -> Iterator[None]:
    """Take turns with other runs that save in `folder`, where the system allows it. After
    `seconds` of waiting, go on without the lock."""
    with ExitStack() as held:
        with suppress(ImportError, OSError):
            import fcntl

            descriptor = os.open(folder, os.O_RDONLY)
            held.callback(os.close, descriptor)
            end = time.monotonic() + seconds  # the holder may be stopped, or no run of ours
            while time.monotonic() < end:
                with suppress(BlockingIOError):
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(0.01)
        yield
