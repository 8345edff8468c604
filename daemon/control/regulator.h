/* The pursuit of a stable speed through one cut: move, confirm, judge, and keep or give up. */
#ifndef DAEMON_CONTROL_REGULATOR_H
#define DAEMON_CONTROL_REGULATOR_H

#include "daemon/control/state.h"

/* The gate has been asked, and the judge has heard this step's verdict. */
void regulator_step(struct controller *controller);

#endif
