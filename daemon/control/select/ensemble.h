/*
 * Bayes' rule over one family of models: a table of lobes, at every scale of its frequencies and
 * under every load. A load is the logarithm of the present depth over the table's least limit, so
 * a member is stable where its table's height is above its load.
 */
#ifndef DAEMON_CONTROL_SELECT_ENSEMBLE_H
#define DAEMON_CONTROL_SELECT_ENSEMBLE_H

#include "config/service/limits.h"
#include "daemon/control/select/lobe_table.h"
#include "daemon/control/select/tool_history.h"

#define SPEEDS_MAX (CHOICES_MAX + 1)

/* A normal distribution. */
struct spread {
	double mean, deviation;
};

struct ensemble {
	const struct lobe_table *table;
	int teeth;
	double weight;       /* the prior of the whole family */
	struct spread scale; /* of the logarithm of the scale */
	double scale_reach;  /* how far from its mean to look */
	struct spread load;
};

struct question {
	const struct speed_trial *trials; /* the members must explain the last one best */
	size_t trial_count;
	double depth; /* m, now; 0 if unknown */
	const double *rpms;
	size_t count; /* up to SPEEDS_MAX */
};

/* Sums over members, each term times the member's weight. A margin is height less load. */
struct tally {
	double weight; /* the prior times the likelihood of the trials */
	double log_scale;
	struct {
		double stable;
		double roomy; /* stable with room to spare, so that chatter dies fast */
		double height;
		double margin, margin_squared;
	} at[SPEEDS_MAX];
};

/* Adds the family's members to `tally`. */
void ensemble_weigh(const struct ensemble *ensemble, const struct question *question,
		    struct tally *tally);

/* The density of the logarithm of a chatter frequency about which nothing is known. */
#define ANY_FREQUENCY_DENSITY (1 / 3.0) /* even from 300 to 6000 Hz */

#endif
