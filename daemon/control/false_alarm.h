/*
 * Takes back what was done about a line that was the machine's own: the override, the speeds that
 * seemed to fail or to cure, and what the tool's history made of them. This header is private to
 * daemon/control.
 */
#ifndef DAEMON_CONTROL_FALSE_ALARM_H
#define DAEMON_CONTROL_FALSE_ALARM_H

#include "daemon/control/regulator.h"

/* Call this before each answer to chatter, so that there is a state to go back to. */
void false_alarm_prepare(struct controller *controller);

/* Returns whether the detector needs a little longer to tell if the last move met the machine. */
bool false_alarm_is_open(const struct controller *controller);

/* Call this at each step. It acts on a line that the detector has proved, or a person dismissed. */
void false_alarm_step(struct controller *controller);

#endif
