/*
 * What a microphone near the simulated mill records: the tool's ringing, the thud and hiss of the
 * chips and the spindle's hum, through a room, into a converter that adds noise and clips.
 * Levels are on the recording's scale, where full scale is 1, before `gain`.
 */
#ifndef DAEMON_SIMULATOR_MICROPHONE_H
#define DAEMON_SIMULATOR_MICROPHONE_H

#include "rcsa/time_domain/mill.h"

struct microphone_config {
	double sample_rate; /* Hz */

	double ringing[AXES]; /* per m/s^2 of the tool */
	double thud;          /* per N of cutting force, radiated by the part */
	double hiss;          /* RMS of chip noise per N of cutting force */
	double hum;           /* RMS of the spindle's harmonics, once it is up to speed */
	double ambience;      /* RMS of the shop's broad rumble */

	double echo;          /* amplitude of the reflections over that of the direct sound */
	double reverberation; /* s, to fall by 60 dB */
	double diffuse;       /* This share of the reflections' power is late; 0 gives the usual. */

	double gain;
	double noise_floor; /* RMS, white, after the gain */
	uint64_t seed;      /* also shapes the room and the hum */
};

/* A fair microphone for that mill: full chatter reaches about a fifth of full scale. */
struct microphone_config microphone_typical(const struct mill_config *mill);

struct microphone;

struct microphone *microphone_create(const struct microphone_config *config, struct error *err);
void microphone_destroy(struct microphone *microphone);

/* `others` is any further sound at the microphone, or NULL. It may be the same array as `sound`. */
void microphone_hear(struct microphone *microphone, const struct mill_sample *samples,
		     const float *others, float *sound, size_t frames);

#endif
