/* Trial cuts on the simulated mill at a steady speed and depth, and what they show. */
#ifndef RCSA_TIME_DOMAIN_TRIAL_H
#define RCSA_TIME_DOMAIN_TRIAL_H

#include "rcsa/time_domain/mill.h"

/* A mill that has entered its cut. */
struct trial_run {
	struct mill *mill;
	struct mill_setting setting;
	int settling_turns;
};

/* Makes a mill, and ramps its feed up into the cut. The caller destroys `run->mill`. */
int trial_enter(struct trial_run *run, struct mill_config config, double rpm, double depth,
		struct error *err);

/* Cuts one more revolution, and returns the state after it. */
struct mill_state trial_turn(struct trial_run *run);

/* What the settled cut shows. */
struct trial {
	double variance;     /* m^2, of the displacement sampled once a revolution, x plus y */
	double tooth_change; /* m, as in struct mill_state */
	bool chatter;        /* also period-2 with an even tooth count, which has no variance */
};

/*
 * Enters the cut, lets it settle, and samples it (Schmitz et al. 2001, Figs. 12 and 13). The
 * config's depth, speed and sample rate are not used.
 */
int trial_cut(const struct mill_config *config, double rpm, double depth, struct trial *trial,
	      struct error *err);

#endif
