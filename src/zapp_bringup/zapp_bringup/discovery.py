"""The environment of a simulation's nodes, which decides whom they can discover."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from zapp_bringup.domain import vacant_domain
from zapp_ros.process.simulation_marks import GUARD_VARIABLE

_FAR_REACHING = (
    *("ROS_DISCOVERY_SERVER", "ROS_SUPER_CLIENT", "ROS_STATIC_PEERS", "ROS2_EASY_MODE"),
    *("FASTDDS_", "FASTRTPS_", "RMW_FASTRTPS_", "CYCLONEDDS_", "ZENOH_", "NDDS_", "RMW_CONNEXT_"),
)
"""How the names begin of the variables that can point a middleware at another host, or across domains."""

_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
_THIS_HOST = {_RANGE: "LOCALHOST", "SKIP_DEFAULT_XML_FILE": "1"}
"""The second keeps Fast DDS from reading DEFAULT_FASTRTPS_PROFILES.xml in the working folder."""


def overruled(environment: Mapping[str, str]) -> list[str]:
    """The names of the user's discovery and middleware variables that a simulation sets aside."""
    names = [name for name, value in environment.items() if value and name.startswith(_FAR_REACHING)]
    return sorted(names if environment.get(_RANGE, "") in ("", _THIS_HOST[_RANGE]) else [*names, _RANGE])


def guarded_environment(environment: Mapping[str, str]) -> dict[str, str]:
    """For nodes that the user's programs may meet: the user's domain, on this host, and no base in it."""
    return _on_this_host(environment) | {GUARD_VARIABLE: "1"}


@contextmanager
def private_environment(environment: Mapping[str, str]) -> Iterator[dict[str, str]]:
    """For nodes with private topic names: a vacant domain on this host.

    SROS 2 is off, since its permissions name domains and topics.
    """
    with vacant_domain() as domain:
        yield _on_this_host(environment) | {"ROS_DOMAIN_ID": str(domain), "ROS_SECURITY_ENABLE": "false"}


def _on_this_host(environment: Mapping[str, str]) -> dict[str, str]:
    return {
        name: value for name, value in environment.items() if not name.startswith(_FAR_REACHING)
    } | _THIS_HOST
