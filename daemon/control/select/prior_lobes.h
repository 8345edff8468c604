/*
 * The lobes of tools in general, for when there is no model or it is wrong: a fixed sample of
 * tools with one mode an axis near 1 Hz, over the usual damping, asymmetry and immersion.
 */
#ifndef DAEMON_CONTROL_SELECT_PRIOR_LOBES_H
#define DAEMON_CONTROL_SELECT_PRIOR_LOBES_H

#include "daemon/control/select/lobe_table.h"
#include "rcsa/base/error.h"

#define PRIOR_TOOLS 64

struct prior_lobes {
	struct lobe_table tables[PRIOR_TOOLS];
};

/* The sample is the same on every call. Release it with free(). */
struct prior_lobes *prior_lobes_create(struct error *err);

#endif
