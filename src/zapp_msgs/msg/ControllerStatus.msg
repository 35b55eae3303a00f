# What the robot is doing, and why. One comes with each command.

string IDLE="idle"
string DRIVING="driving"
# Following a plan that failed the check, because braking would be no safer.
string EVADING="evading"
string BRAKING="braking"
string ARRIVED="arrived"
string REFUSED="refused"

std_msgs/Header header

string status

# "cause: detail", or empty when all is well.
string reason
