/* Reads a whole recording of a speed ramp into memory, with the revolutions that its tach shows. */
#ifndef DAEMON_CHATTERCTL_RAMP_FILE_H
#define DAEMON_CHATTERCTL_RAMP_FILE_H

#include "rcsa/best_speeds/ramp.h"

#define RAMP_SECONDS_MAX 300

struct ramp_wiring {
	int sensor_channel, tach_channel; /* from 1 */
	int pulses_per_rev;
	double ratio; /* The spindle turns this often for a turn of the tach. 0 stands for 1. */
	int polarity; /* enum tach_polarity */
};

struct ramp_file;

/* Warns of damage and clipping. Errors name the file. */
struct ramp_file *ramp_file_read(const char *path, const struct ramp_wiring *wiring,
				 struct error *err);
void ramp_file_destroy(struct ramp_file *file);

/* Valid until the file is destroyed. */
struct ramp ramp_file_ramp(const struct ramp_file *file);

#endif
