"""Writing a file whole or not at all, so that it stays the file that its owner set up."""

import errno
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, NamedTuple

_MOST_LINKS = 40  # as in Linux
_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(?P<process>\d+)(?:/task/\d+)?)/fd/(?P<number>\d+)")


class Destination(NamedTuple):
    """Where a path leads."""

    path: str  # with its links followed
    status: os.stat_result | None  # None if nothing is there yet
    is_stream: bool  # a pipe, a device or an open descriptor: it can be written to, but not replaced
    descriptor: int | None = None  # if this process has it open, as with /dev/stdout


def destination(path: str | os.PathLike[str]) -> Destination:
    """Follows links one at a time, since /dev/stdout means a descriptor and not the file behind it."""
    target = os.fspath(path)
    with _blaming(path):
        for _ in range(_MOST_LINKS):
            folder, name = os.path.split(target)
            target = os.path.join(os.path.realpath(folder), name)
            if opened := _DESCRIPTOR.fullmatch(target):
                if int(opened["process"] or os.getpid()) != os.getpid():
                    return Destination(target, os.stat(target), True)
                return Destination(target, os.fstat(int(opened["number"])), True, int(opened["number"]))
            try:
                status = os.lstat(target)
            except FileNotFoundError:
                return Destination(target, None, False)
            if not stat.S_ISLNK(status.st_mode):
                return Destination(target, status, not stat.S_ISREG(status.st_mode))
            target = os.path.join(os.path.dirname(target), os.readlink(target))
        raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once the block has ended without an error."""
    target = destination(path)
    if target.is_stream:
        with _stream(target, path) as stream:
            yield stream
        return
    draft = os.path.join(os.path.dirname(target.path), f".mnlrank-{os.urandom(16).hex()}.tmp")
    with _blaming(path):
        # The draft of an existing file is private until it has that file's owner and permissions.
        descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if target.status else 0o666)
    try:
        with open(descriptor, "wb") as file:
            yield file
            with _blaming(path):
                file.flush()
                os.fsync(descriptor)
                if _took_place(draft, descriptor, target):
                    return
        with _blaming(path):
            overwritten = os.open(target.path, os.O_WRONLY)
    except BaseException:
        with suppress(OSError):
            os.unlink(draft)
        raise
    _copy_over(draft, overwritten, path)


def _stream(target: Destination, path: str | os.PathLike[str]) -> BinaryIO:
    if target.descriptor is None:
        with _blaming(path):
            return open(target.path, "ab")
    for printed in sys.stdout, sys.stderr:  # what was printed before comes before
        with suppress(AttributeError, ValueError):
            printed.flush()
    return open(target.descriptor, "wb", closefd=False)


def _took_place(draft: str, descriptor: int, target: Destination) -> bool:
    """Renames the draft, unless a new file could not be all that the old one is."""
    if target.status is not None:
        if target.status.st_nlink > 1:
            return False
        try:
            _copy_access(target.path, target.status, descriptor)
        except OSError:  # only root may give a file away
            return False
    try:
        os.replace(draft, target.path)
    except OSError as error:
        if error.errno != errno.EBUSY:  # a single file mounted into a container
            raise
        return False
    return True


def _copy_access(path: str, old: os.stat_result, descriptor: int) -> None:
    new = os.fstat(descriptor)
    if (new.st_uid, new.st_gid) != (old.st_uid, old.st_gid):
        os.fchown(descriptor, old.st_uid, old.st_gid)
    if sys.platform == "linux":  # access control lists are extended attributes
        with suppress(OSError):
            os.removexattr(descriptor, "system.posix_acl_access")  # the folder's default one
        with suppress(OSError):
            for name in os.listxattr(path):
                with suppress(OSError):
                    os.setxattr(descriptor, name, os.getxattr(path, name))
    if stat.S_IMODE(os.fstat(descriptor).st_mode) != stat.S_IMODE(old.st_mode):
        os.fchmod(descriptor, stat.S_IMODE(old.st_mode))


def _copy_over(draft: str, descriptor: int, path: str | os.PathLike[str]) -> None:
    """This can fail halfway, so the draft is kept until it is done."""
    try:
        with open(descriptor, "wb") as target, open(draft, "rb") as source:
            while target.write(source.read(2**20)):
                pass
            target.truncate()
            os.fsync(descriptor)
    except OSError as error:
        cause = f"{error.strerror}; the whole new content is in {draft}"
        raise OSError(error.errno, cause, os.fspath(path)) from None
    os.unlink(draft)


@contextmanager
def _blaming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Errors name the path that the caller gave, not a draft or the end of a link."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
