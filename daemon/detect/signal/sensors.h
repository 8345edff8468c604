/* Detects a microphone that is silent, clipped, or plugged into the tach's channel. */
#ifndef DAEMON_DETECT_SIGNAL_SENSORS_H
#define DAEMON_DETECT_SIGNAL_SENSORS_H

#include "acquisition/block.h"

/* All zeros is the initial state. */
struct sensors {
	unsigned faults; /* This is a mask of enum sensor_fault. */
	double level;    /* This is the microphone's RMS, without its offset. */
	bool clipping;   /* The signal clips just now, which need not be a fault yet. */

	bool was_live;
	double power, ceiling, clipped_share;
	double silent_s, swapped_s; /* Each condition has lasted this long. */
	struct slopes {
		double mean, mean_square; /* These are smoothed over the steps between samples. */
	} mic, tach;
};

/* `audio_tach` says that the block's second channel should carry pulses. */
void sensors_update(struct sensors *sensors, const struct block *block, double sample_rate,
		    bool audio_tach);

#endif
