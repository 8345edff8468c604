/* The events that recommend a speed without overriding the spindle. */
#ifndef DAEMON_CONTROL_WARNINGS_H
#define DAEMON_CONTROL_WARNINGS_H

#include "daemon/control/regulator.h"

/* Reports the present chatter, with a recommended speed. */
void warn_of_chatter(struct controller *controller);

/* Warns, once a cut, if the programmed speed and depth are predicted to chatter. */
void warn_if_predicted(struct controller *controller);

/* Returns how near the cut is to its limit, once it has been stable for a while. Call it each step.
 */
struct margin watch_margin(struct controller *controller);

#endif
