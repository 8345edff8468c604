/*
 * The sound sampled once a revolution (Schmitz et al. 2001). Without a tach the angle drifts, so
 * a sample is then the change from one revolution to the next over the root of two, which has the
 * same variance for noise and is also nil for a sound that repeats.
 */
#ifndef DAEMON_CHATTERCTL_REPORT_TURN_SAMPLER_H
#define DAEMON_CHATTERCTL_REPORT_TURN_SAMPLER_H

#include "daemon/chatterctl/analysis.h"

struct turn_sample {
	double time_s;
	float value;   /* full scale is 1 */
	bool by_tach;  /* Without a tach, the value is a change between revolutions. */
	bool restarts; /* This sample cannot be compared with the one before. */
};

struct turn_sampler;

struct turn_sampler *turn_sampler_create(const struct analysis_request *request, double sample_rate,
					 struct error *err);
void turn_sampler_destroy(struct turn_sampler *sampler);

/* After each block, take samples until there is none. */
void turn_sampler_feed(struct turn_sampler *sampler, const struct block *block,
		       const struct verdict *verdict);
bool turn_sampler_next(struct turn_sampler *sampler, struct turn_sample *sample);

#endif
