"""Findings about topics: their names, types and quality of service, and who else uses them."""

from collections.abc import Callable, Sequence

from zapp.check.findings import Findings
from zapp.check.listener_node import (
    CLOUD,
    GRID,
    ODOMETRY,
    SCAN,
    STAMPED_TWIST,
    TRACKS,
    TWIST,
    Channel,
    Listener,
    qos_conflict,
)
from zapp_bringup.remapping import resolved, robot_rules
from zapp_core.config.settings import Settings
from zapp_ros import topics
from zapp_ros.node.wiring import full_name, publishing_nodes

_ZAPPS_OWN = ("controller", "planner", "recorder")


def full_topic(name: str, settings: Settings, namespace: str) -> str:
    """The topic that ZAPP's nodes would use under that name."""
    return resolved(name, robot_rules("", namespace, settings), namespace)


def named_topics(settings: Settings, namespace: str) -> list[str]:
    names = ("odom", "cmd_vel", "map", "tracks", settings.adapter.topic)
    return [
        full_topic(name, settings, namespace)
        for name in (*names, *settings.scan.topic_names, *settings.cloud.topic_names)
    ]


class Wiring:
    """Matches ZAPP's topics to the robot's. A channel that is asked for reflects every mend so far."""

    def __init__(self, listener: Listener, findings: Findings) -> None:
        self._listener = listener
        self._findings = findings
        self._namespace = listener.node.get_namespace().rstrip("/")

    def __getitem__(self, name: str) -> Channel:
        return self._listener[full_topic(name, self._findings.settings, self._namespace)]

    @property
    def odometry(self) -> Channel | None:
        return next(iter(self._heard(["odom"], ODOMETRY)), None)

    @property
    def scans(self) -> list[Channel]:
        scan = self._findings.settings.scan
        return [] if scan.use == "ignored" else self._heard(scan.topic_names, SCAN)

    @property
    def clouds(self) -> list[Channel]:
        return self._heard(self._findings.settings.cloud.topic_names, CLOUD)

    @property
    def tracks(self) -> Channel | None:
        return next(iter(self._heard(["tracks"], TRACKS)), None)

    @property
    def map(self) -> Channel | None:
        return next(iter(self._heard(["map"], GRID)), None)

    def examine(self) -> None:
        if not any(channel.publishers for channel in self._listener.channels.values() if channel.type):
            self._findings.add(
                f"No robot is heard in the namespace '{self._namespace or '/'}'",
                "start its drivers, and give this shell the robot's ROS_DOMAIN_ID and RMW_IMPLEMENTATION; "
                "for a robot in a namespace, pass --namespace",
            )
            return
        self._examine_odometry()
        self._examine_commands()
        self._examine_scans()
        for name in self._findings.settings.cloud.topic_names:
            self._require(self[name], CLOUD, "start the sensor's driver, or take it out of cloud.topics")
        self._examine_people()
        self._examine_map()

    def _heard(self, names: Sequence[str], kind: str) -> list[Channel]:
        return [channel for name in names if (channel := self[name]).type == kind and channel.arrivals]

    def _elsewhere(self, fits: Callable[[Channel], object]) -> list[str]:
        """The topics that fit, a fused estimate's first."""
        names = [name for name, channel in self._listener.channels.items() if fits(channel)]
        return sorted(names, key=lambda name: ("filtered" not in name, len(name), name))

    def _remap(self, fault: str, name: str, target: str) -> None:
        rules = self._findings.settings.topics.remap.replace(",", " ").split()
        kept = [rule for rule in rules if rule.partition(":=")[0].rpartition("/")[2] != name]
        self._findings.mend(fault, {"topics.remap": " ".join([*kept, f"{name}:={target}"])})

    def _require(self, channel: Channel, kind: str, remedy: str, bars_trial: bool = True) -> None:
        """Say why no message of that type has come, unless one has."""
        if wrong := [each for each in channel.publishers if each.topic_type != kind]:
            self._findings.add(
                f"{full_name(wrong[0])} publishes {wrong[0].topic_type} on {channel.name}, where ZAPP needs "
                f"{kind}",
                "name the right topic, or convert the messages",
                bars_trial,
            )
        elif channel.publishers and not channel.arrivals:
            self._findings.add(
                f"{full_name(channel.publishers[0])} advertises {channel.name}, and sends nothing",
                "look at that node's log; a driver may lack its device, or a lifecycle node be inactive",
                bars_trial,
            )
        elif not channel.publishers:
            self._findings.add(f"Nobody publishes {channel.name}", remedy, bars_trial)

    def _examine_odometry(self) -> None:
        others = self._elsewhere(lambda each: each.type == ODOMETRY and each.arrivals)
        if others and not self.odometry:
            self._remap(
                f"No odometry comes on {self['odom'].name}, but on {' and '.join(others)}", "odom", others[0]
            )
        channel = self["odom"]
        self._require(channel, ODOMETRY, "start the base's driver")
        if len(nodes := publishing_nodes(channel.publishers)) > 1:
            self._findings.add(
                f"{' and '.join(nodes)} all publish {channel.name}",
                "give each its own topic, and keep one there",
            )

    def _examine_commands(self) -> None:
        def bases(channel: Channel) -> list:
            listeners = (each for each in channel.subscribers if each.node_name not in _ZAPPS_OWN)
            return [each for each in listeners if each.topic_type in (TWIST, STAMPED_TWIST)]

        findings = self._findings
        if not bases(self["cmd_vel"]):
            others = self._elsewhere(bases)
            fault = f"No base listens on {self['cmd_vel'].name}"
            if len(others) != 1:
                choice = f"set topics.remap to 'cmd_vel:=TOPIC', with one of {', '.join(others)}"
                findings.add(fault, choice if others else "start the base's driver")
                return
            self._remap(f"{fault}, but one does on {others[0]}", "cmd_vel", others[0])
        channel = self["cmd_vel"]
        kinds = {each.topic_type: full_name(each) for each in bases(channel)}
        if len(kinds) > 1:
            findings.add(
                f"On {channel.name}, {kinds[TWIST]} takes Twist and {kinds[STAMPED_TWIST]} TwistStamped",
                "make them agree, since ZAPP does not drive while a listener cannot hear it",
            )
        elif (stamped := STAMPED_TWIST in kinds) != findings.settings.controller.stamped:
            ((kind, node),) = kinds.items()
            findings.mend(f"{node} takes {kind} on {channel.name}", {"controller.stamped": stamped})
        for base in bases(channel):
            if conflict := qos_conflict(topics.CMD_VEL.offered, base.qos_profile):
                findings.add(
                    f"The QoS of {full_name(base)} on {channel.name} shuts ZAPP's commands out: {conflict}",
                    "have it subscribe as volatile, with no deadline and no lease",
                )
        self._examine_rivals(channel)

    def _examine_rivals(self, channel: Channel) -> None:
        rivals = " and ".join(
            publishing_nodes([each for each in channel.publishers if each.node_name not in _ZAPPS_OWN])
        )
        is_zapp_up = any(each.node_name in _ZAPPS_OWN for each in channel.publishers)
        if rivals and channel.arrivals and not is_zapp_up:
            self._findings.add(
                f"Commands come on {channel.name} from {rivals}, and would fight ZAPP's",
                "stop that node, or put a multiplexer such as twist_mux before the base",
            )
        elif rivals and not self._findings.settings.controller.silent_when_idle:
            self._findings.mend(
                f"{channel.name} is also published by {rivals}, which an idle ZAPP's zeros would drown",
                {"controller.silent_when_idle": True},
                "put a multiplexer such as twist_mux before the base",
            )

    def _examine_scans(self) -> None:
        settings = self._findings.settings
        if settings.scan.use == "ignored":
            return
        wanted = [self[name].name for name in settings.scan.topic_names]
        others = self._elsewhere(lambda each: each.type == SCAN and each.arrivals)
        if others and not self.scans:
            chosen = [name for name in others if "filtered" in name] or others
            self._findings.mend(
                f"No scan comes on {' or '.join(wanted)}, but on {' and '.join(others)}",
                {"scan.topics": ", ".join(chosen)},
            )
        elif (
            settings.cloud.topics and settings.scan.topic_names == ("scan",) and not self["scan"].publishers
        ) or (
            self.tracks
            and not (settings.needs_scan or self["scan"].publishers or settings.scan.topics != "scan")
        ):
            return
        for name in self._findings.settings.scan.topic_names:
            if any(each.topic_type == CLOUD for each in self[name].publishers):
                self._findings.add(
                    f"{self[name].name} carries {CLOUD}, and not {SCAN}",
                    "name it in cloud.topics, and set scan.topics to a planar lidar's topic or one that is "
                    "unused",
                )
            else:
                self._require(self[name], SCAN, "start the lidar's driver, or name its topic in scan.topics")

    def _examine_people(self) -> None:
        settings = self._findings.settings
        if settings.adapter.type != "none":
            if not self[settings.adapter.topic].publishers:
                name = self[settings.adapter.topic].name
                self._findings.add(f"Nobody publishes {name}", "start the tracker, or correct adapter.topic")
        elif self["tracks"].publishers:
            self._require(self["tracks"], TRACKS, "")
        elif not settings.people.from_scan and (self.scans or self.clouds) and settings.scan.use != "ignored":
            self._findings.mend(
                f"No tracker publishes {self['tracks'].name}, so the people must be found in the scans",
                {"people.from_scan": True},
                "start a tracker",
            )

    def _examine_map(self) -> None:
        options = self._findings.settings.map
        channel = self["map"]
        if options.file or self.map:
            return
        if others := self._elsewhere(lambda each: each.type == GRID and each.arrivals):
            self._remap(f"No map comes on {channel.name}, but on {others[0]}", "map", others[0])
        elif any(qos_conflict(each.qos_profile, topics.LATCHED) for each in channel.publishers):
            self._findings.add(
                f"The QoS of {channel.name} is not latched, so a node that starts later gets no map",
                "publish it as reliable and transient local, or name its file in map.file",
                bars_trial=False,
            )
        elif channel.publishers or options.required:
            self._require(
                channel,
                GRID,
                "start the map server, name a file in map.file, or set map.required to false",
                False,
            )
