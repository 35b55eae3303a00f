"""The standard lifecycle services, for a node that is either active or not."""

from collections.abc import Callable

from lifecycle_msgs.msg import State, Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rclpy.lifecycle import LifecycleNodeMixin, LifecycleState, TransitionCallbackReturn

from zapp_ros.node.base import ZappNode


class ManagedNode(ZappNode, LifecycleNodeMixin):
    """Its settings are read once, at its start, so configuring and cleaning up have nothing to do.

    Attributes:
        active: whether it is in the state of that name.
    """

    def __init__(self, name: str) -> None:
        ZappNode.__init__(self, name)
        LifecycleNodeMixin.__init__(self)
        self.active = False
        service = self._service_change_state
        service.callback = self._guarded(service.callback)

    @property
    def state(self) -> int:
        """A constant of `State`."""
        return int(self._state_machine.current_state[0])

    def start(self, active: bool = True) -> None:
        """Go from unconfigured to the state before a restart. In a first life go to active, or stay."""
        first = State.PRIMARY_STATE_ACTIVE if active else State.PRIMARY_STATE_UNCONFIGURED
        self.bring_to(self.memory.recall("lifecycle state", first))

    def bring_to(self, state: int) -> bool:
        """Make the transitions that lead to a primary state. False if none do."""
        if State.PRIMARY_STATE_FINALIZED == state != self.state:
            self.trigger_shutdown()
        if self.state == State.PRIMARY_STATE_UNCONFIGURED < state:
            self.trigger_configure()
        if self.state == State.PRIMARY_STATE_INACTIVE < state:
            self.trigger_activate()
        if self.state == State.PRIMARY_STATE_ACTIVE > state:
            self.trigger_deactivate()
        if self.state == State.PRIMARY_STATE_INACTIVE > state:
            self.trigger_cleanup()
        self.memory.store("lifecycle state", self.state)
        return self.state == state

    def report_state_as(self, node: str, ready: Callable[[], bool]) -> None:
        """Also answer `node`/get_state, for programs that wait for a node of that name.

        They send a goal as soon as they read `active`, so until `ready()` that state reads `activating`.
        """

        def answer(request: GetState.Request, response: GetState.Response) -> GetState.Response:
            if self.active and not ready():
                response.current_state = State(id=State.TRANSITION_STATE_ACTIVATING, label="activating")
                return response
            return self._service_get_state.callback(request, response)

        self.create_service(GetState, f"{node}/get_state", answer)

    def on_inactive(self) -> None:
        """Called when the node stops being active."""

    def on_activate(self, _: LifecycleState) -> TransitionCallbackReturn:
        self.active = True
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        self.active = False
        if state.state_id == State.PRIMARY_STATE_ACTIVE:
            self.on_inactive()
        return TransitionCallbackReturn.SUCCESS

    on_shutdown = on_deactivate

    def _guarded(
        self, change: Callable[[ChangeState.Request, ChangeState.Response], ChangeState.Response]
    ) -> Callable[[ChangeState.Request, ChangeState.Response], ChangeState.Response]:
        """The service, which also remembers the new state and refuses what is impossible.

        rclpy raises on a transition's number that the state does not have, which would end the node.
        """

        def guarded(request: ChangeState.Request, response: ChangeState.Response) -> ChangeState.Response:
            wanted: Transition = request.transition
            possible = wanted.label or wanted.id in [
                each[0] for each in self._state_machine.available_transitions
            ]
            answer = change(request, response) if possible else response
            self.memory.store("lifecycle state", self.state)
            return answer

        return guarded
