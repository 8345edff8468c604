/* Picks the next speed: the reachable one most likely to be stable, or the nearest of equals. */
#ifndef DAEMON_CONTROL_SELECT_SPEED_CHOICE_H
#define DAEMON_CONTROL_SELECT_SPEED_CHOICE_H

#include "daemon/control/select/advice.h"
#include "daemon/control/select/posterior.h"

struct speed_choice_request {
	struct knowledge knowledge;
	struct speed_limits limits; /* with the lower of the machine's and the tool's top speeds */
	double programmed_rpm;
	double speed_ratio;           /* measured over commanded speed */
	double percent;               /* the override now */
	double chatter_hz;            /* 0 before any is heard */
	const struct choices *failed; /* overrides never to pick, in any order; or NULL */
	double favourite;             /* an override to pick if it is allowed; or 0 */
	bool published_rule;
};

/* The speeds in it are commanded ones. */
struct speed_choice {
	struct advice next;    /* never 100 %; all zeros if there is no other speed */
	struct advice deepest; /* where the deepest cut is stable, failed or not */
	double deepest_share;  /* that cut, as a share of the present depth; 0 if unknown */
	struct advice programmed;
	double frequency_scale; /* as in struct belief */
};

void speed_choice_make(const struct speed_choice_request *request, struct speed_choice *choice);

#endif
