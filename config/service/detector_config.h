/* The settings of the chatter detector. Plain data. */
#ifndef CONFIG_SERVICE_DETECTOR_CONFIG_H
#define CONFIG_SERVICE_DETECTOR_CONFIG_H

#include "acquisition/block.h"

#define SENSITIVITY_MIN 0.25
#define SENSITIVITY_MAX 4.0

struct detector_config {
	double sample_rate; /* Hz */
	enum tach_source tach;
	enum tach_polarity polarity;
	int pulses_per_rev;
	double tach_ratio;  /* The spindle turns this often for a turn of the tach. 0 stands for 1.
			     */
	double sensitivity; /* 1 is normal, and higher flags sooner */

	/* These are all 0 for a microphone. */
	size_t other_axes;  /* The blocks carry this many axes besides the first. */
	double logged_rate; /* A slow logger took the samples at this rate, in Hz. */
	double edge_hz;     /* Sound that was raised from a lower rate holds nothing above this. */
};

#endif
