/*
 * How near a stable cut is to its limit, from its known depth and the tool's predicted lobes. The
 * lobes are corrected by every trial, and by the present cut being stable.
 *
 * The sound alone is not asked. A hump between the harmonics does narrow near the limit, but a
 * drive, a bearing and a lightly damped mode make the same hump far from it.
 */
#ifndef DAEMON_CONTROL_SELECT_MARGIN_H
#define DAEMON_CONTROL_SELECT_MARGIN_H

#include "daemon/control/select/posterior.h"

#define NEAR_LIMIT_SHARE 0.8 /* A cut at this share of its limiting depth is worth a warning. */

/* Both are 0 unless the estimate is sure. */
struct margin {
	double depth;       /* This is the CNC's depth in m. */
	double limit_share; /* It is about this share of the depth that would chatter. */
};

/* Returns the depth over its limit for a cut that is stable at `rpm`, or 0 if that is not sure. */
double margin_limit_share(const struct knowledge *knowledge, double rpm);

#endif
