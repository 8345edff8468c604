/*
 * Where the lines of a milling cut lie. The teeth give harmonics of the spindle's speed. They also
 * switch chatter on and off, which puts sidebands at whole multiples of the speed from it, most of
 * all at multiples of the tooth frequency. Chatter that lifts the teeth out of the cut has
 * overtones, which get such sidebands too. The speed tracker and the sideband score share this.
 */
#ifndef DAEMON_DETECT_SIGNAL_LINE_MODEL_H
#define DAEMON_DETECT_SIGNAL_LINE_MODEL_H

#include <stdbool.h>

#include "daemon/detect/signal/peaks.h"

#define SHARE_UNRELATED 0.6 /* This share of a shop's lines has nothing to do with the cut. */
#define TEETH_TRIED 8       /* Counts up to this are tried when none is stated. */

struct line_model {
	double spindle_hz;
	double spindle_error_hz;             /* This is one standard deviation. */
	bool harmonics;                      /* A line may be a plain harmonic of the speed. */
	const struct spectral_peak *carrier; /* This is the chatter's line, or NULL for none. */
};

/* A line lies at `multiple` times the carrier plus `order` times the speed. */
struct line_match {
	int multiple, order;
	double variance; /* Its miss has this variance in Hz^2, which is greater for an outlier. */
	double ratio; /* This is its likelihood over that of an unrelated line, or 0 for no match.
		       */
};

/* Returns the likeliest place for `peak` in the model, whatever the tooth count. */
struct line_match line_model_match(const struct line_model *model,
				   const struct spectral_peak *peak);

/*
 * Returns the factor on a match's ratio for a tool with that many teeth. A count that is `guessed`
 * gets less credit, or a large one would pass any sideband off as the tooth frequency.
 */
double line_model_crowding(int order, int teeth, bool guessed);

/* Returns the log-likelihood that a guessed count costs, since large ones are rare. */
double line_model_cost_of_guess(int teeth);

#endif
