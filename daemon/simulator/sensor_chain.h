/*
 * What lies between the sound and the file in a real recording: an uneven frequency response, a
 * narrow band as an accelerometer's logger has, and a phone's automatic gain control.
 */
#ifndef DAEMON_SIMULATOR_SENSOR_CHAIN_H
#define DAEMON_SIMULATOR_SENSOR_CHAIN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "daemon/simulator/biquad.h"

#define COLOUR_FILTERS 5
#define BAND_SECTIONS_MAX 8

/* Whatever is left 0, apart from the rate, leaves the sound as it is. */
struct sensor_chain_config {
	double sample_rate; /* Hz */
	double colour_db;   /* Peaks and dips of up to this size are put at random frequencies. */
	double top_hz;      /* A Butterworth low-pass ends the band here. */
	int band_sections;  /* Its order is twice this. */

	/* The gain control holds the RMS at this level, where 1 is full scale. */
	double held_level;
	double greatest_gain;
	double attack_s, release_s;
	uint64_t seed;
};

/* The members are private, and are here so that it needs no allocation. */
struct sensor_chain {
	struct sensor_chain_config config;
	size_t count;
	struct biquad filter[COLOUR_FILTERS + BAND_SECTIONS_MAX];
	struct lag power, attack, release;
	double envelope;
};

void sensor_chain_init(struct sensor_chain *chain, const struct sensor_chain_config *config);

/* Changes `sound` in place, and clips it at full scale. */
void sensor_chain_pass(struct sensor_chain *chain, float *sound, size_t frames);

#endif
