"""A network of its own for each graph of nodes, so that no test's DDS meets another's, or a real robot's."""

import ctypes
import fcntl
import socket
import struct

_NEW_MOUNTS, _NEW_NETWORK = 0x20000, 0x40000000
_PRIVATE_TREE = 0x44000
_SET_INTERFACE_FLAGS, _UP = 0x8914, 1
_SET_INTERFACE_ADDRESS = 0x8916

ADDRESS = "10.77.0.1"
"""Fast DDS lists the host's addresses once in a process, so each network has the one that a link may take."""


def leave_network():
    """Move this thread, and all that it starts from now on, into a new network that has only loopback.

    Fast DDS also talks through /dev/shm, so that is replaced too. Returns False where it is not permitted.
    """
    libc = ctypes.CDLL(None)
    if libc.unshare(_NEW_MOUNTS | _NEW_NETWORK):
        return False
    assert libc.mount(None, b"/", None, _PRIVATE_TREE, None) == 0
    assert libc.mount(b"tmpfs", b"/dev/shm", b"tmpfs", 0, None) == 0
    with socket.socket() as handle:
        fcntl.ioctl(handle, _SET_INTERFACE_FLAGS, struct.pack("16sH22x", b"lo", _UP))
        alias = struct.pack("16sH2x4s16x", b"lo:1", socket.AF_INET, socket.inet_aton(ADDRESS))
        fcntl.ioctl(handle, _SET_INTERFACE_ADDRESS, alias)
    return True
