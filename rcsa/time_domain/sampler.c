#include "rcsa/time_domain/sampler.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define TAPS 16
#define PHASES 512  /* between two samples; rounding to them leaves noise 60 dB down */
#define CUTOFF 0.40 /* of the sample rate */
#define RING 64     /* samples under way */
#define FILTERED 4  /* acceleration and force on both axes */

struct sampler {
	double sample_rate;
	float kernel[PHASES + 1][TAPS];
	float sums[RING][FILTERED];
	struct mill_sample ring[RING]; /* angle and displacement, which are smooth: interpolated */
	struct mill_sample last;
	double last_position; /* in samples */
	uint64_t reached, taken;
};

/* A Blackman-windowed sinc, at `x` samples from its middle. */
static double kernel(double x)
{
	double turn = cos(TWO_PI * x / TAPS);
	double window = 0.34 + 0.5 * turn + 0.16 * square(turn);

	return window * (x == 0 ? 2 * CUTOFF : sin(TWO_PI * CUTOFF * x) / (PI * x));
}

struct sampler *sampler_create(double sample_rate)
{
	struct sampler *sampler = calloc(1, sizeof(*sampler));

	if (!sampler)
		return NULL;
	sampler->sample_rate = sample_rate;
	sampler->last_position = -1;
	for (int phase = 0; phase <= PHASES; phase++)
		for (int tap = 0; tap < TAPS; tap++)
			sampler->kernel[phase][tap] =
				(float)kernel(tap + 1 - TAPS / 2.0 - (double)phase / PHASES);
	return sampler;
}

void sampler_destroy(struct sampler *sampler)
{
	free(sampler);
}

static void interpolate(struct sampler *sampler, double position, const struct mill_sample *now)
{
	const struct mill_sample *last = &sampler->last;

	for (; (double)(int64_t)sampler->reached <= position; sampler->reached++) {
		struct mill_sample *sample = &sampler->ring[sampler->reached % RING];
		double share = ((double)(int64_t)sampler->reached - sampler->last_position) /
			       (position - sampler->last_position);

		sample->turns = last->turns + share * (now->turns - last->turns);
		for (int axis = 0; axis < AXES; axis++)
			sample->displacement[axis] =
				last->displacement[axis] +
				(float)share * (now->displacement[axis] - last->displacement[axis]);
	}
	sampler->last = *now;
	sampler->last_position = position;
}

void sampler_put(struct sampler *sampler, double seconds, double duration,
		 const struct mill_sample *values)
{
	double position = seconds * sampler->sample_rate;
	int64_t whole = (int64_t)position;
	int phase = ((int)((position - (double)whole) * 2 * PHASES) + 1) / 2;
	float weight = (float)(duration * sampler->sample_rate);
	float weighted[FILTERED] = { weight * values->acceleration[AXIS_X],
				     weight * values->acceleration[AXIS_Y],
				     weight * values->force[AXIS_X],
				     weight * values->force[AXIS_Y] };

	for (int tap = 0; tap < TAPS; tap++) {
		float *sums = sampler->sums[(uint64_t)(whole + tap + 1 - TAPS / 2) % RING];
		float gain = sampler->kernel[phase][tap];

		for (int i = 0; i < FILTERED; i++)
			sums[i] += gain * weighted[i];
	}
	interpolate(sampler, position, values);
}

bool sampler_take(struct sampler *sampler, struct mill_sample *sample)
{
	const float *sums = sampler->sums[sampler->taken % RING];

	if (sampler->taken + TAPS / 2 >= sampler->reached)
		return false;
	*sample = sampler->ring[sampler->taken % RING];
	memcpy(sample->acceleration, sums, sizeof(sample->acceleration));
	memcpy(sample->force, sums + AXES, sizeof(sample->force));
	memset(sampler->sums[(sampler->taken + RING / 2) % RING], 0, sizeof(sampler->sums[0]));
	sampler->taken++;
	return true;
}
