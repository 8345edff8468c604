#include "tests/support/plucked.h"

#include <math.h>

#include "tests/support/must.h"

#define RATE 24000.0
#define PULL_WIDTH 0.025 /* of the magnet's pull: a standard deviation, in tooth pitches */
#define JITTER 0.05      /* frames */

struct plucked plucked_paper(void)
{
	return (struct plucked){ .modes = { 1, { { 764, 0.02, 4e5 } } },
				 .teeth = 2,
				 .to_rpm = 15000,
				 .seconds = 2.5,
				 .sensor = RAMP_DISPLACEMENT,
				 .noise = 0.02 };
}

struct plucked plucked_random(struct rng *rng)
{
	struct plucked plucked = { .modes.count = 2, .teeth = rng_integer(rng, 1, 6) };
	struct mode *mode = plucked.modes.mode;
	double top = rng_uniform(rng, 12000, 24000);
	bool down = rng_integer(rng, 0, 1);

	/* Within reach of the eighth harmonic, and of two at least. */
	double tooth_hz = top / MINUTE * plucked.teeth;

	mode[0].hz = rng_log_uniform(rng, fmax(400, 0.7 * tooth_hz), fmin(3000, 7 * tooth_hz));
	mode[0].damping = rng_log_uniform(rng, 0.008, 0.05);
	mode[0].stiffness = 1e6;
	mode[1].hz = mode[0].hz * rng_uniform(rng, 1.5, 3);
	mode[1].damping = rng_log_uniform(rng, 0.015, 0.05);
	mode[1].stiffness = 1e6 * mode[0].damping / mode[1].damping * rng_uniform(rng, 4, 10);
	plucked.from_rpm = down ? top : 1000;
	plucked.to_rpm = down ? 1000 : top;
	plucked.seconds = rng_uniform(rng, 2.5, 6);
	plucked.coasting = down && rng_integer(rng, 0, 1);
	plucked.sensor = rng_integer(rng, 0, 1) ? RAMP_MICROPHONE : RAMP_DISPLACEMENT;
	plucked.noise = rng_log_uniform(rng, 0.005, 0.1);
	plucked.tone = rng_uniform(rng, 0, 0.2);
	plucked.tone_hz = rng_log_uniform(rng, 100, 5000);
	return plucked;
}

/* In revolutions. */
static double angle_at(const struct plucked *plucked, double seconds)
{
	double from = plucked->from_rpm / MINUTE, to = plucked->to_rpm / MINUTE;

	if (plucked->coasting) {
		double rate = log(to / from) / plucked->seconds;

		return from * expm1(rate * seconds) / rate;
	}
	return seconds * (from + (to - from) * seconds / (2 * plucked->seconds));
}

/* Runout brings one side's teeth nearer the magnet. */
static double pull(const struct plucked *plucked, double angle)
{
	double away = remainder(angle * plucked->teeth - 0.3, 1);

	return (1 + 0.1 * cos(TWO_PI * angle)) * exp(-square(away / PULL_WIDTH) / 2);
}

/* Each mode is one complex pole, stepped by impulse invariance four times a frame. */
static void vibrate(const struct plucked *plucked, double *motion, size_t frames)
{
	const int steps = 4;

	for (size_t k = 0; k < plucked->modes.count; k++) {
		const struct mode *mode = &plucked->modes.mode[k];
		double omega = TWO_PI * mode->hz, damped = omega * sqrt(1 - square(mode->damping));
		double complex decay = cexp((damped * I - mode->damping * omega) / (steps * RATE));
		double complex state = 0;

		for (size_t i = 0; i < frames; i++) {
			for (int step = 0; step < steps; step++) {
				double seconds = ((double)i + (double)step / steps) / RATE;

				state = state * decay + pull(plucked, angle_at(plucked, seconds));
			}
			motion[i] += cimag(state) * omega * omega / (damped * mode->stiffness);
		}
	}
}

/* In place, from the end: the acceleration by a direct path and two echoes. */
static void radiate(double *motion, size_t frames, struct rng *rng)
{
	static const double gain[] = { 1, 0.3, -0.2 };
	size_t delay[] = { 20, 0, 0 };

	delay[1] = (size_t)rng_integer(rng, 40, 120);
	delay[2] = (size_t)rng_integer(rng, 80, 240);
	for (size_t i = frames; i--;) {
		motion[i] = 0;
		for (size_t path = 0; path < ARRAY_SIZE(gain); path++) {
			if (i < delay[path] + 2)
				continue;

			const double *then = motion + i - delay[path];

			motion[i] += gain[path] * (then[0] - 2 * then[-1] + then[-2]);
		}
	}
}

static void sense(const struct plucked *plucked, struct rng *rng, float *signal, size_t frames)
{
	double *motion = must_have(calloc(frames, sizeof(*motion)), NULL), largest = 1e-30;

	vibrate(plucked, motion, frames);
	if (plucked->sensor == RAMP_MICROPHONE)
		radiate(motion, frames, rng);
	for (size_t i = 0; i < frames; i++)
		largest = fmax(largest, fabs(motion[i]));
	for (size_t i = 0; i < frames; i++) {
		double seconds = (double)i / RATE, angle = TWO_PI * angle_at(plucked, seconds);
		double value = motion[i] / largest + plucked->noise * rng_normal(rng) +
			       plucked->tone * sin(TWO_PI * plucked->tone_hz * seconds);

		if (plucked->sensor == RAMP_DISPLACEMENT)
			value += 2 + 3 * sin(angle) + 0.1 * sin(2 * angle + 1);
		signal[i] = (float)(value / 10);
	}
	free(motion);
}

static size_t time_turns(const struct plucked *plucked, struct rng *rng, size_t frames,
			 struct revolution *turn)
{
	size_t pulses = 0;

	for (size_t i = 1; i < frames; i++) {
		double before = angle_at(plucked, (double)(i - 1) / RATE);
		double now = angle_at(plucked, (double)i / RATE);

		if (floor(now) == floor(before))
			continue;
		turn[pulses].start =
			(double)i - (now - floor(now)) / (now - before) + JITTER * rng_normal(rng);
		if (pulses)
			turn[pulses - 1].length = turn[pulses].start - turn[pulses - 1].start;
		pulses++;
	}
	return pulses ? pulses - 1 : 0;
}

int plucked_find(const struct plucked *plucked, struct rng *rng, struct best_speeds *found,
		 struct error *err)
{
	size_t frames = (size_t)(plucked->seconds * RATE);
	size_t turns = (size_t)angle_at(plucked, plucked->seconds) + 1;
	float *signal = must_have(calloc(frames, sizeof(*signal)), NULL);
	struct revolution *turn = must_have(calloc(turns, sizeof(*turn)), NULL);

	sense(plucked, rng, signal, frames);

	struct ramp ramp = { signal, frames, RATE, turn, time_turns(plucked, rng, frames, turn) };
	int status = best_speeds_find(&ramp, plucked->teeth, plucked->sensor, found, err);

	free(signal);
	free(turn);
	return status;
}
