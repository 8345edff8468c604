/*
 * How likely each speed is to be stable, given what was heard. The tool's forecast, with its
 * frequencies and its limit in doubt, competes with the lobes of tools in general, so a wrong
 * model loses its say by itself.
 */
#ifndef DAEMON_CONTROL_SELECT_POSTERIOR_H
#define DAEMON_CONTROL_SELECT_POSTERIOR_H

#include "daemon/control/select/ensemble.h"
#include "daemon/control/select/predicted_lobes.h"
#include "daemon/control/select/prior_lobes.h"

struct knowledge {
	const struct prior_lobes *prior;
	const struct predicted_lobes *predicted; /* or NULL */
	const struct tool_history *tool_history;
	int teeth;       /* 0 if unknown */
	double depth;    /* m, now; 0 if unknown */
	size_t failures; /* moves that did not cure this cut */
};

struct prospect {
	double chance;     /* that the cut is stable */
	double roomy;      /* that it is so with room to spare */
	double safe_share; /* of the present depth, that is stable five times in six */
	double limit;      /* m, by the corrected forecast; 0 if that is not believed */
};

struct posterior {
	double frequency_scale; /* true over forecast frequencies; 0 if that is not believed */
	struct prospect at[SPEEDS_MAX];
};

/* Returns false, and leaves all zeros, when there is nothing to go on. */
bool posterior_compute(const struct knowledge *knowledge, const double *rpms, size_t count,
		       struct posterior *posterior);

#endif
