"""A file that is written again stays the file that it was."""

import errno
import os
import stat
from pathlib import Path
from unittest.mock import Mock

import pytest

from mnlrank._common import replacing


@pytest.fixture
def old(write):
    return Path(write("out.csv", "yesterday's longer content"))


def rewrite(path):
    with replacing(path) as file:
        file.write(b"today")


def mode(path):
    return stat.S_IMODE(os.stat(path).st_mode)


@pytest.mark.parametrize("permissions", [0o600, 0o664])
def test_a_draft_is_private_and_the_file_keeps_its_mode(old, permissions):
    old.chmod(permissions)
    with replacing(old):
        (draft,) = set(os.listdir()) - {old.name}
        assert mode(draft) == 0o600
    assert (mode(old), os.listdir()) == (permissions, [old.name])


def test_a_new_file_obeys_the_umask(old):
    rewrite("new.csv")
    assert mode("new.csv") == mode(old)


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
@pytest.mark.parametrize("may_give_away", [True, False])
def test_the_owner_is_kept(old, monkeypatch, may_give_away):
    os.chown(old, 1234, 5678)
    if not may_give_away:
        monkeypatch.setattr(os, "fchown", Mock(side_effect=PermissionError(errno.EPERM, "not permitted")))
    rewrite(old)
    assert (old.stat().st_uid, old.stat().st_gid, old.read_text()) == (1234, 5678, "today")
    assert os.listdir() == [old.name]


def test_extended_attributes_are_kept(old):
    try:
        os.setxattr(old, "user.shop", b"north")
    except (AttributeError, OSError):
        pytest.skip("no extended attributes here")
    rewrite(old)
    assert os.getxattr(old, "user.shop") == b"north"


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_every_name_of_the_file_gets_the_new_content(old, link):
    link(old, "other.csv")
    rewrite("other.csv")
    assert old.read_text() == Path("other.csv").read_text() == "today"


def test_a_file_that_is_a_mount_point_is_written_in_place(old, monkeypatch):
    monkeypatch.setattr(os, "replace", Mock(side_effect=OSError(errno.EBUSY, "busy")))
    rewrite(old)
    assert (old.read_text(), os.listdir()) == ("today", [old.name])


def test_a_failure_in_place_leaves_the_draft_and_names_it(old, monkeypatch):
    os.link(old, "other.csv")
    monkeypatch.setattr(os, "fsync", Mock(side_effect=[None, OSError(errno.ENOSPC, "No space left")]))
    with pytest.raises(OSError, match="No space left; the whole new content is in") as failure:
        rewrite(old)
    assert Path(failure.value.strerror.split(" is in ")[1]).read_text() == "today"


@pytest.mark.parametrize("name", ["/dev/fd/{}", "/proc/self/fd/{}", "link"])
def test_an_open_descriptor_is_written_to_and_not_replaced(old, name):
    if name.startswith("/proc") and not os.path.isdir("/proc/self"):
        pytest.skip("there is no /proc")
    with old.open("a") as log:
        os.symlink(f"/dev/fd/{log.fileno()}", "link")
        rewrite(name.format(log.fileno()))
        log.write("!")
    assert old.read_text() == "yesterday's longer contenttoday!"


@pytest.mark.parametrize("name", ["loop", "loop/out.csv"])
def test_a_loop_of_links_is_named(old, name):
    os.symlink("loop", "loop")
    with pytest.raises(OSError, match="Too many levels") as failure:
        rewrite(name)
    assert failure.value.filename == name
