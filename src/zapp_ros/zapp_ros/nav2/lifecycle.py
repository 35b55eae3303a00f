"""What Nav2's lifecycle manager, and the clients of that, expect of the servers that ZAPP stands in for."""

import importlib.util
from collections.abc import Callable
from typing import Any

from lifecycle_msgs.msg import State, Transition
from lifecycle_msgs.srv import ChangeState, GetState
from std_srvs.srv import Trigger

from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.node.lifecycle import ManagedNode

_MANAGER = "lifecycle_manager_navigation"

_UNCONFIGURED = State.PRIMARY_STATE_UNCONFIGURED
_INACTIVE = State.PRIMARY_STATE_INACTIVE
_ACTIVE, _FINALIZED = State.PRIMARY_STATE_ACTIVE, State.PRIMARY_STATE_FINALIZED
_LABELS = {_UNCONFIGURED: "unconfigured", _INACTIVE: "inactive", _ACTIVE: "active", _FINALIZED: "finalized"}

_AFTER_TRANSITION = {
    Transition.TRANSITION_CONFIGURE: _INACTIVE,
    Transition.TRANSITION_CLEANUP: _UNCONFIGURED,
    Transition.TRANSITION_ACTIVATE: _ACTIVE,
    Transition.TRANSITION_DEACTIVATE: _INACTIVE,
    Transition.TRANSITION_UNCONFIGURED_SHUTDOWN: _FINALIZED,
    Transition.TRANSITION_INACTIVE_SHUTDOWN: _FINALIZED,
    Transition.TRANSITION_ACTIVE_SHUTDOWN: _FINALIZED,
}

_AFTER_COMMAND = (_ACTIVE, _INACTIVE, _ACTIVE, _UNCONFIGURED, _UNCONFIGURED, _INACTIVE, _UNCONFIGURED)
"""By ManageLifecycleNodes' command. Scripts end with a shutdown, after which a startup must still work."""

_HEARTBEAT_PERIOD, _HEARTBEAT_TIMEOUT = 0.25, 4.0


def serve_as_manager(node: ManagedNode, nav2: bool) -> None:
    """Answer for Nav2's lifecycle manager, which rviz2's Nav2 panel asks before it offers any button."""
    node.create_service(Trigger, f"{_MANAGER}/is_active", lambda *_: Trigger.Response(success=node.active))
    if nav2:
        from nav2_msgs.srv import ManageLifecycleNodes

        def manage(request: Any, _: Any) -> Any:
            is_known = request.command < len(_AFTER_COMMAND)
            return ManageLifecycleNodes.Response(
                success=is_known and node.bring_to(_AFTER_COMMAND[request.command])
            )

        node.create_service(ManageLifecycleNodes, f"{_MANAGER}/manage_nodes", manage)


class StandIn:
    """The lifecycle services and the bond of one of Nav2's servers. With `leads`, the node follows it."""

    def __init__(self, node: ManagedNode, name: str, leads: bool) -> None:
        self._node = node
        self._key = f"state of {name}"
        self._leads = leads
        node.create_service(ChangeState, f"{name}/change_state", self._change)
        node.create_service(GetState, f"{name}/get_state", self._answer)
        keep_bond(node, name, lambda: self._state == _ACTIVE)

    @property
    def _state(self) -> int:
        return self._node.state if self._leads else int(self._node.memory.recall(self._key, _UNCONFIGURED))

    def _change(self, request: ChangeState.Request, response: ChangeState.Response) -> ChangeState.Response:
        if state := _AFTER_TRANSITION.get(request.transition.id):
            self._node.memory.store(self._key, state)
            response.success = not self._leads or self._node.bring_to(state)
        return response

    def _answer(self, _: GetState.Request, response: GetState.Response) -> GetState.Response:
        response.current_state = State(id=self._state, label=_LABELS.get(self._state, "unknown"))
        return response


def keep_bond(node: ManagedNode, name: str, is_active: Callable[[], bool]) -> None:
    """Send the heartbeat by which a lifecycle manager knows that a server lives. `bond` comes with Nav2.

    A restarted node has the same instance id, so it takes the bond up again.
    """
    if importlib.util.find_spec("bond") is None:
        return
    from bond.msg import Status

    publisher = node.create_publisher(Status, "bond", topics.STREAM)

    def beat() -> None:
        if is_active():
            times = {"heartbeat_period": _HEARTBEAT_PERIOD, "heartbeat_timeout": _HEARTBEAT_TIMEOUT}
            header = write_header(node.now(), "")
            publisher.publish(
                Status(header=header, id=name, instance_id=f"zapp-{name}", active=True, **times)
            )

    node.create_steady_timer(_HEARTBEAT_PERIOD, beat)
