/* Levels here are relative to the tool's own sound at the full depth, which is 1. */
#include "tests/support/cut_sound.h"

#include <math.h>
#include <string.h>

#include "daemon/simulator/microphone.h"
#include "daemon/simulator/pickup.h"
#include "tests/support/disturbance.h"
#include "tests/support/must.h"

#define PULSE_SAMPLES_MIN 24 /* from one tach pulse to the next */
#define PULSE_WIDTH_MIN 4    /* samples */

/* The sound that is being put together. */
struct mix {
	const struct cut_plan *plan;
	const struct cut_run *run;
	struct rng *rng;
	float *others;
	double scale; /* of everything but the tool: less beside chatter, which is the louder */
	double power; /* so far */
};

static double draw_level(struct mix *mix, double low, double high)
{
	double level = mix->scale * rng_log_uniform(mix->rng, low, high);

	mix->power += square(level);
	return level;
}

/* Sets the microphone's weights from the last of the cut at its full depth. */
static void weigh_tool(struct mix *mix, struct microphone_config *config)
{
	const struct cut_plan *plan = mix->plan;
	double end_s = fmin(plan->truth.seconds, plan->exit.from_s);
	size_t count = (size_t)(CLOSING_SECONDS / 2 * config->sample_rate);
	size_t end = mix->run->lead + (size_t)(end_s * config->sample_rate);
	double bearing = rng_uniform(mix->rng, 0, TWO_PI);
	double ringing = 0, force = 0, thud = 0, mean_thud = 0;

	for (size_t i = end - count; i < end; i++) {
		const struct mill_sample *sample = &mix->run->samples[i];
		double sum = sample->force[AXIS_X] + sample->force[AXIS_Y];

		ringing += square(cos(bearing) * sample->acceleration[AXIS_X] +
				  sin(bearing) * sample->acceleration[AXIS_Y]) /
			   (double)count;
		force += (square(sample->force[AXIS_X]) + square(sample->force[AXIS_Y])) /
			 (double)count;
		thud += square(sum) / (double)count;
		mean_thud += sum / (double)count;
	}
	config->ringing[AXIS_X] = cos(bearing) / sqrt(ringing);
	config->ringing[AXIS_Y] = sin(bearing) / sqrt(ringing);
	config->thud = draw_level(mix, 0.1, 1.5) / sqrt(thud - square(mean_thud));
	config->hiss = draw_level(mix, 0.02, 0.4) / sqrt(force);
}

/* `from_s` is on the recording's clock. */
static void disturb(struct mix *mix, enum disturbance_kind kind, double level, double from_s)
{
	struct disturbance *disturbance =
		disturbance_create(kind, mix->plan->truth.sample_rate, level,
				   fmax(mix->plan->lead_s + from_s, 0), rng_next(mix->rng));

	disturbance_add(disturbance, mix->others, mix->run->frames);
	disturbance_destroy(disturbance);
}

/* What the kind of cut is named for: from the start, or else from some time on. */
static void add_intruder(struct mix *mix)
{
	static const struct {
		enum cut_kind cut;
		enum disturbance_kind sound;
		double from_start; /* chance */
	} intruders[] = {
		{ KIND_PUMP, DISTURBANCE_PUMP, 0.6 },
		{ KIND_BEEPER, DISTURBANCE_BEEPER, 0.2 },
		{ KIND_AIR_BLAST, DISTURBANCE_AIR_BLAST, 0.2 },
		{ KIND_KNOCKS, DISTURBANCE_KNOCKS, 0.2 },
		{ KIND_VOICE, DISTURBANCE_VOICE, 0.2 },
		{ KIND_NEIGHBOUR, DISTURBANCE_NEIGHBOUR, 0.2 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(intruders); i++) {
		double from_s;

		if (intruders[i].cut != mix->plan->truth.kind)
			continue;
		from_s = chance(mix->rng, intruders[i].from_start)
				 ? -INFINITY
				 : rng_uniform(mix->rng, 0.8, 1.8);
		disturb(mix, intruders[i].sound, draw_level(mix, 0.4, 3), from_s);
	}
}

/* A loud shop is like the real recordings, where the idle machine is about as loud as its cut. */
static void add_background(struct mix *mix, struct microphone_config *config)
{
	bool loud = mix->plan->truth.kind == KIND_LOUD_SHOP;

	config->hum = loud ? draw_level(mix, 0.3, 1.2) : draw_level(mix, 0.02, 0.5);
	config->ambience = loud ? draw_level(mix, 0.5, 1.5) : draw_level(mix, 0.01, 0.4);
	if (loud || chance(mix->rng, 0.3))
		disturb(mix, DISTURBANCE_WHINE, draw_level(mix, loud ? 0.2 : 0.02, 0.6), -INFINITY);
	if (loud || chance(mix->rng, 0.2))
		disturb(mix, DISTURBANCE_PUMP, draw_level(mix, loud ? 0.1 : 0.02, 0.4), -INFINITY);
}

void record_microphone(const struct cut_plan *plan, const struct cut_run *run, struct rng *rng,
		       float *sound)
{
	struct microphone_config config = { .sample_rate = plan->truth.sample_rate };
	struct mix mix = { plan, run, rng, sound, .scale = 1, .power = 1 };
	bool clipped = plan->truth.kind == KIND_CLIPPED;
	struct microphone *microphone;
	struct error err;

	if (plan->truth.chatter)
		mix.scale = rng_log_uniform(rng, 0.05, 0.6);
	memset(sound, 0, run->frames * sizeof(*sound));
	weigh_tool(&mix, &config);
	add_background(&mix, &config);
	add_intruder(&mix);
	config.echo = rng_uniform(rng, 0.1, 0.9);
	config.reverberation = rng_log_uniform(rng, 0.1, 0.9);
	config.gain = (clipped ? rng_log_uniform(rng, 0.9, 4) : rng_log_uniform(rng, 0.002, 0.12)) /
		      sqrt(mix.power);
	config.noise_floor = rng_log_uniform(rng, 1e-5, 2e-4);
	config.seed = rng_next(rng);

	microphone = must_have(microphone_create(&config, &err), &err);
	microphone_hear(microphone, run->samples, sound, sound, run->frames);
	microphone_destroy(microphone);
}

int record_tach(const struct cut_plan *plan, const struct cut_run *run, struct rng *rng,
		float *signal)
{
	struct pickup_config config = { .sample_rate = plan->truth.sample_rate };
	double turn_samples = config.sample_rate * MINUTE / fmax(plan->first_rpm, plan->truth.rpm);
	struct pickup *pickup;
	struct error err;

	config.pulses_per_rev = chance(rng, 0.7) ? 1 : rng_integer(rng, 2, 6);
	if (turn_samples / config.pulses_per_rev < PULSE_SAMPLES_MIN)
		config.pulses_per_rev = 1;
	config.duty = fmax(rng_log_uniform(rng, 0.02, 0.5),
			   PULSE_WIDTH_MIN * config.pulses_per_rev / turn_samples);
	config.height = rng_log_uniform(rng, 0.05, 0.9);
	config.noise = config.height * rng_log_uniform(rng, 0.001, 0.02);
	if (chance(rng, 0.4))
		config.height = -config.height;
	config.coupling_hz = chance(rng, 0.25) ? 0 : rng_log_uniform(rng, 5, 200);
	if (plan->truth.kind == KIND_BAD_TACH) {
		config.missed = rng_log_uniform(rng, 0.005, 0.06);
		config.spurious = rng_log_uniform(rng, 0.005, 0.06);
	}
	config.seed = rng_next(rng);

	pickup = must_have(pickup_create(&config, &err), &err);
	pickup_sense(pickup, run->samples, signal, run->frames);
	pickup_destroy(pickup);
	return config.pulses_per_rev;
}
