"""Why the planner's inputs allow no plan."""

from zapp_core.config.settings import ControllerSettings
from zapp_core.errors import InputError
from zapp_core.runtime.timing import CLOCK_SLACK
from zapp_core.types.prediction import Prediction
from zapp_core.types.reason import NO_REASON, Cause, Reason
from zapp_core.types.state import RobotState


def input_fault(
    now: float, state: RobotState | None, prediction: Prediction, timeouts: ControllerSettings
) -> Reason:
    """The reason, if the odometry is stale or the prediction is stale or corrupt; else empty."""
    if state is None or now - state.stamp > timeouts.odom_timeout:
        return Cause.STALE_ODOM.because("the planner has no recent odometry")
    try:
        prediction.validate()
    except InputError as error:
        return Cause.BAD_PREDICTION.because(str(error))
    if not -CLOCK_SLACK <= now - prediction.stamp <= timeouts.tracks_timeout + 2 * CLOCK_SLACK:
        return Cause.BAD_PREDICTION.because(f"its stamp is {now - prediction.stamp:.2f} s behind the clock")
    return NO_REASON
