/* Watches the raw signals for a microphone that is silent, clipped, or plugged into the tach's
 * place. */
#ifndef DAEMON_DETECT_SIGNAL_SENSORS_H
#define DAEMON_DETECT_SIGNAL_SENSORS_H

#include "acquisition/block.h"

/* All zeros has heard nothing. */
struct sensors {
	unsigned faults; /* enum sensor_fault */
	double level;    /* RMS of the microphone, without its offset */
	bool clipping;   /* just now, which need not be a fault yet */

	bool was_live;
	double power, ceiling, clipped_share;
	double silent_s, swapped_s; /* for how long it has seemed so */
	struct slopes {
		double mean, mean_square; /* of the steps between samples, smoothed */
	} mic, tach;
};

/* `audio_tach` says that the block's second channel should carry pulses. */
void sensors_update(struct sensors *sensors, const struct block *block, double sample_rate,
		    bool audio_tach);

#endif
