"""Choosing a ROS domain in which a simulation meets neither another one nor a real robot."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager

from zapp_core.errors import SetupError

DOMAINS = range(102)
"""The domains whose ports lie below Linux's ephemeral range."""

_PARTICIPANTS = 120


@contextmanager
def vacant_domain() -> Iterator[int]:
    """Reserve the lowest domain that no ROS program on this host is using.

    The reservation is an abstract socket's name, which the kernel frees however this process ends.
    """
    for domain in DOMAINS:
        with socket.socket(socket.AF_UNIX) as reservation:
            try:
                reservation.bind(f"\0zapp-domain-{domain}")
            except OSError:
                continue
            if not _has_participants(domain):
                yield domain
                return
    raise SetupError(f"ROS domains 0 to {DOMAINS[-1]} are all in use. Choose one with ROS_DOMAIN_ID.")


def _has_participants(domain: int) -> bool:
    """Whether one of the domain's discovery ports is taken. The RTPS standard fixes their numbers."""
    multicast = 7400 + 250 * domain
    unicast = range(multicast + 10, multicast + 10 + 2 * _PARTICIPANTS, 2)
    return not all(_is_free(port) for port in (multicast, *unicast))


def _is_free(port: int) -> bool:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        try:
            probe.bind(("", port))
        except OSError:
            return False
    return True
