#include "daemon/simulator/microphone.h"

#include <stdlib.h>

#include "daemon/simulator/room.h"
#include "rcsa/time_domain/check.h"
#include "rcsa/time_domain/signal.h"
#include "rcsa/time_domain/structure.h"

#define HUM_HARMONICS 40
#define HUM_POINTS 2048   /* a revolution */
#define HUM_TOP 0.45      /* of the sample rate; harmonics above it are left out */
#define HUM_FULL_RPM 1000 /* the hum fades below this speed */

#define LOW_CUT_HZ 60 /* of the microphone itself */
#define AMBIENCE_HZ 1200
#define HISS_FROM_HZ 800

struct microphone {
	struct microphone_config config;
	struct room *room;
	struct rng rng;
	struct lag low_cut, ambience, hiss;
	double last_turns;

	double hum_size[HUM_HARMONICS + 1];
	int hum_phase[HUM_HARMONICS + 1]; /* in points */
	int hum_count;                    /* harmonics that are in `hum` */
	double hum[HUM_POINTS];
	double sine[HUM_POINTS];
};

struct microphone_config microphone_typical(const struct mill_config *mill)
{
	const struct mode *weakest = structure_weakest(mill->modes);
	/* Chatter's amplitude is about a feed per tooth; the force is that of the deepest cut. */
	double acceleration =
		mill->cut.feed_per_tooth * square(TWO_PI * (weakest ? weakest->hz : 1));
	double force = mill->cut.kt * mill->max_depth * mill->cut.feed_per_tooth;

	return (struct microphone_config){
		.sample_rate = mill->sample_rate,
		.ringing = { 0.08 / acceleration, 0.05 / acceleration },
		.thud = 0.02 / force,
		.hiss = 0.003 / force,
		.hum = 0.001,
		.ambience = 0.0005,
		.echo = 0.4,
		.reverberation = 0.25,
		.gain = 1,
		.noise_floor = 5e-5,
		.seed = mill->seed + 1,
	};
}

/* Harmonics of uneven size that fall off slowly, as unbalance and a motor's poles give. */
static void shape_hum(struct microphone *microphone)
{
	double power = 0;

	for (int i = 0; i < HUM_POINTS; i++)
		microphone->sine[i] = sin(TWO_PI * i / HUM_POINTS);
	for (int order = 1; order <= HUM_HARMONICS; order++) {
		microphone->hum_size[order] = rng_log_uniform(&microphone->rng, 0.1, 1) / order;
		microphone->hum_phase[order] = rng_integer(&microphone->rng, 0, HUM_POINTS - 1);
		power += square(microphone->hum_size[order]) / 2;
	}
	for (int order = 1; order <= HUM_HARMONICS; order++)
		microphone->hum_size[order] *= microphone->config.hum / sqrt(power);
}

struct microphone *microphone_create(const struct microphone_config *config, struct error *err)
{
	struct microphone *microphone;

	if (mill_check_range("a sample rate in Hz", config->sample_rate, MILL_RATE_MIN,
			     MILL_RATE_MAX, err) ||
	    mill_check_range("a reverberation time in s", config->reverberation, 0, 60, err))
		return NULL;
	microphone = calloc(1, sizeof(*microphone));
	if (microphone)
		microphone->room = room_create(config);
	if (!microphone || !microphone->room) {
		microphone_destroy(microphone);
		error_no_memory(err);
		return NULL;
	}
	microphone->config = *config;
	microphone->rng.state = config->seed;
	microphone->low_cut = lag_at(LOW_CUT_HZ, config->sample_rate);
	microphone->ambience = lag_at(AMBIENCE_HZ, config->sample_rate);
	microphone->hiss = lag_at(HISS_FROM_HZ, config->sample_rate);
	shape_hum(microphone);
	return microphone;
}

void microphone_destroy(struct microphone *microphone)
{
	if (!microphone)
		return;
	room_destroy(microphone->room);
	free(microphone);
}

static void add_harmonic(struct microphone *microphone, int order, double sign)
{
	for (int i = 0; i < HUM_POINTS; i++)
		microphone->hum[i] +=
			sign * microphone->hum_size[order] *
			microphone->sine[(i * order + microphone->hum_phase[order]) % HUM_POINTS];
}

static double hum(struct microphone *microphone, double turns)
{
	double speed = turns - microphone->last_turns; /* turns a sample */
	double rpm = speed * microphone->config.sample_rate * MINUTE;
	double place = turns * HUM_POINTS;
	int64_t whole = (int64_t)place;
	double below, above;

	microphone->last_turns = turns;
	while (microphone->hum_count * speed > HUM_TOP)
		add_harmonic(microphone, microphone->hum_count--, -1);
	while (microphone->hum_count < HUM_HARMONICS &&
	       (microphone->hum_count + 2) * speed < HUM_TOP)
		add_harmonic(microphone, ++microphone->hum_count, 1);
	below = microphone->hum[(uint64_t)whole % HUM_POINTS];
	above = microphone->hum[(uint64_t)(whole + 1) % HUM_POINTS];
	return clamp(rpm / HUM_FULL_RPM, 0, 1) *
	       (below + (place - (double)whole) * (above - below));
}

static double machine_sound(struct microphone *microphone, const struct mill_sample *sample)
{
	const struct microphone_config *config = &microphone->config;
	double force = sqrt(square(sample->force[AXIS_X]) + square(sample->force[AXIS_Y]));

	return config->ringing[AXIS_X] * sample->acceleration[AXIS_X] +
	       config->ringing[AXIS_Y] * sample->acceleration[AXIS_Y] +
	       config->thud * (sample->force[AXIS_X] + sample->force[AXIS_Y]) +
	       config->hiss * force * high_pass(&microphone->hiss, white_noise(&microphone->rng)) +
	       hum(microphone, sample->turns);
}

void microphone_hear(struct microphone *microphone, const struct mill_sample *samples,
		     const float *others, float *sound, size_t frames)
{
	const struct microphone_config *config = &microphone->config;
	double ambience = config->ambience / low_pass_rms(&microphone->ambience);

	for (size_t i = 0; i < frames; i++) {
		double source = machine_sound(microphone, &samples[i]) + (others ? others[i] : 0);
		double heard =
			room_pass(microphone->room, source) +
			ambience * low_pass(&microphone->ambience, white_noise(&microphone->rng));

		heard = config->gain * high_pass(&microphone->low_cut, heard) +
			config->noise_floor * white_noise(&microphone->rng);
		sound[i] = (float)clamp(heard, -1, 1);
	}
}
