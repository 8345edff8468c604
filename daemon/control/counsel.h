/* What the controller learns and says without moving the spindle. */
#ifndef DAEMON_CONTROL_COUNSEL_H
#define DAEMON_CONTROL_COUNSEL_H

#include "daemon/control/select/speed_choice.h"
#include "daemon/control/state.h"

/* Adds how the cut is going at this speed to the lesson. */
void counsel_learn(struct controller *controller);

/* Learns a known depth that stays stable as programmed, for a tool that was in doubt. */
void counsel_note_depth(struct controller *controller);

/* Plans from all that is known. `favourite` is an override to take if it is allowed, or 0. */
void counsel_plan(struct controller *controller, double favourite, struct speed_choice *choice);

/* Reports the chatter that is heard, with a recommended speed. */
void counsel_advise(struct controller *controller);

/* Warns, once a cut, if the programmed speed and depth are predicted to chatter. */
void counsel_foresee(struct controller *controller);

#endif
