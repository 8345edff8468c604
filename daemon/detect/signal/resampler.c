#include "daemon/detect/signal/resampler.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "rcsa/base/lanes.h"
#include "rcsa/base/memory.h"
#include "rcsa/base/units.h"

#define TOP_HZ 9600.0    /* The modes of all but micro tools lie below this. */
#define TOP_SHARE 0.42   /* The band also ends at this share of the input's rate. */
#define LEAST_RATE 32000 /* The ring's rate, in Hz, is between this and twice this. */
#define SAMPLES 262144   /* This power of two holds RESAMPLER_SECONDS with room to spare. */
/* The cubic reads this many samples, so as many are repeated past the ring's end. */
#define TAPS 4
#define SECTIONS 3    /* The low-pass is a sixth-order Butterworth filter. */
#define DITHER 1e-18F /* This keeps the filter out of denormals in digital silence. */
#define FRACTION_BITS 32

struct section {
	float gain, a1, a2;
	float state1, state2;
};

struct resampler {
	double sample_rate, top_hz;
	size_t axis;
	int up, down, phase; /* The ring's rate is the input's times up, over down. */
	struct section section[SECTIONS];

	uint64_t written, unbroken_from; /* These count samples of the ring. */
	float sample[SAMPLES + TAPS];

	uint64_t marked, unslipped_from;
	struct revolution revolution[RESAMPLER_REVOLUTIONS];
};

/* Designs the filter by the bilinear transform. */
static void design_low_pass(struct resampler *resampler)
{
	double k = tan(PI * resampler->top_hz / (resampler->sample_rate * resampler->up));

	for (int i = 0; i < SECTIONS; i++) {
		double damping = 2 * sin(PI * (2 * i + 1) / (4 * SECTIONS));
		double a0 = 1 + damping * k + k * k;

		resampler->section[i] = (struct section){
			.gain = (float)(k * k / a0),
			.a1 = (float)(2 * (k * k - 1) / a0),
			.a2 = (float)((1 - damping * k + k * k) / a0),
		};
	}
}

struct resampler *resampler_create_for_axis(double sample_rate, size_t axis, struct error *err)
{
	struct resampler *resampler = allocate(1, sizeof(*resampler), err);

	if (!resampler)
		return NULL;
	resampler->sample_rate = sample_rate;
	resampler->axis = axis;
	resampler->top_hz = fmin(TOP_HZ, TOP_SHARE * sample_rate);
	resampler->up = (int)ceil(LEAST_RATE / sample_rate);
	resampler->down = (int)fmax(1, floor(sample_rate / LEAST_RATE));
	design_low_pass(resampler);
	return resampler;
}

struct resampler *resampler_create(double sample_rate, struct error *err)
{
	return resampler_create_for_axis(sample_rate, 0, err);
}

void resampler_destroy(struct resampler *resampler)
{
	free(resampler);
}

double resampler_top_hz(const struct resampler *resampler)
{
	return resampler->top_hz;
}

static inline float filter(struct section *section, float in)
{
	float scaled = section->gain * in, out = scaled + section->state1;

	section->state1 = (2 * scaled + section->state2) - section->a1 * out;
	section->state2 = scaled - section->a2 * out;
	return out;
}

void resampler_add_sound(struct resampler *resampler, const struct block *block)
{
	/* Local copies stay in registers. */
	struct section first = resampler->section[0], second = resampler->section[1],
		       third = resampler->section[2];
	const float *sound = block_axis(block, resampler->axis);
	uint64_t written = resampler->written;
	int phase = resampler->phase;

	if (block->gap)
		resampler->unbroken_from = written;
	for (size_t frame = 0; frame < block->frames; frame++) {
		float in = sound[frame] * (float)resampler->up + DITHER;

		for (int i = 0; i < resampler->up; i++) {
			float out =
				filter(&third, filter(&second, filter(&first, i ? DITHER : in)));

			if (phase == 0)
				resampler->sample[written++ % SAMPLES] = out;
			if (++phase == resampler->down)
				phase = 0;
		}
	}
	for (int i = 0; i < TAPS; i++)
		resampler->sample[SAMPLES + i] = resampler->sample[i];
	resampler->section[0] = first;
	resampler->section[1] = second;
	resampler->section[2] = third;
	resampler->written = written;
	resampler->phase = phase;
}

void resampler_add_revolution(struct resampler *resampler, const struct revolution *revolution)
{
	if (revolution->slipped)
		resampler->unslipped_from = resampler->marked;
	resampler->revolution[resampler->marked++ % RESAMPLER_REVOLUTIONS] = *revolution;
}

static double samples_per_frame(const struct resampler *resampler)
{
	return (double)resampler->up / resampler->down;
}

double resampler_seconds(const struct resampler *resampler)
{
	double samples = (double)(resampler->written - resampler->unbroken_from) - 2 * TAPS;

	return clamp(samples / (resampler->sample_rate * samples_per_frame(resampler)), 0,
		     RESAMPLER_SECONDS);
}

static uint64_t fixed_point(double samples)
{
	return (uint64_t)(int64_t)(samples * (double)(UINT64_C(1) << FRACTION_BITS));
}

static inline lanes samples_at(const struct resampler *resampler, uint64_t position)
{
	return lanes_load(resampler->sample + (position >> FRACTION_BITS) % SAMPLES);
}

/* Each of `a` to `d` holds the four samples around one position, which is `t` past the second. */
static inline lanes cubic(lanes a, lanes b, lanes c, lanes d, lanes t)
{
	lanes low = __builtin_shufflevector(a, b, 0, 4, 1, 5);
	lanes high = __builtin_shufflevector(a, b, 2, 6, 3, 7);
	lanes other_low = __builtin_shufflevector(c, d, 0, 4, 1, 5);
	lanes other_high = __builtin_shufflevector(c, d, 2, 6, 3, 7);
	lanes y0 = __builtin_shufflevector(low, other_low, 0, 1, 4, 5);
	lanes y1 = __builtin_shufflevector(low, other_low, 2, 3, 6, 7);
	lanes y2 = __builtin_shufflevector(high, other_high, 0, 1, 4, 5);
	lanes y3 = __builtin_shufflevector(high, other_high, 2, 3, 6, 7);
	lanes second = 0.5F * (y0 + y2) - y1;
	lanes third = (y3 - y0) * (1.0F / 6) + 0.5F * (y1 - y2);

	return y1 + t * (y2 - y1 + (t - 1) * (second + (t + 1) * third));
}

/*
 * Evaluates Lagrange's cubic at positions that start at `from` and advance by `step`, which itself
 * grows by `bend`. It runs TAPS samples late, so that it never reads past the newest.
 */
static void interpolate(const struct resampler *resampler, double from, double step, double bend,
			float *out, size_t points)
{
	uint64_t position = fixed_point(fmod(from + SAMPLES - TAPS, SAMPLES));
	uint64_t advance = fixed_point(step), growth = fixed_point(bend);

	for (size_t done = 0; done < points; done += LANES) {
		uint64_t at[LANES];
		lane_bits fraction;
		lanes value;

#pragma GCC unroll 4
		for (int lane = 0; lane < LANES; lane++, position += advance, advance += growth)
			at[lane] = position;
		fraction = (lane_bits){ (uint32_t)at[0], (uint32_t)at[1], (uint32_t)at[2],
					(uint32_t)at[3] };
		value = cubic(samples_at(resampler, at[0]), samples_at(resampler, at[1]),
			      samples_at(resampler, at[2]), samples_at(resampler, at[3]),
			      __builtin_convertvector((lane_mask)(fraction >> 1), lanes) *
				      0x1p-31F);
		if (points - done < LANES) {
			for (size_t lane = 0; done + lane < points;
			     lane++, value = __builtin_shufflevector(value, value, 1, 2, 3, 0))
				out[done + lane] = value[0];
			return;
		}
		lanes_store(out + done, value);
	}
}

void resample_by_time(const struct resampler *resampler, double seconds, float *out, size_t points)
{
	double samples = seconds * resampler->sample_rate * samples_per_frame(resampler);

	interpolate(resampler, (double)resampler->written - samples, samples / (double)points, 0,
		    out, points);
}

static const struct revolution *revolution_ago(const struct resampler *resampler,
					       size_t revolutions)
{
	return &resampler->revolution[(resampler->marked - revolutions) % RESAMPLER_REVOLUTIONS];
}

struct turns resampler_turns(const struct resampler *resampler, size_t revolutions)
{
	struct turns turns = { 0 };

	if (revolutions > RESAMPLER_REVOLUTIONS ||
	    revolutions > resampler->marked - resampler->unslipped_from)
		return turns;

	const struct revolution *first = revolution_ago(resampler, revolutions);
	const struct revolution *last = revolution_ago(resampler, 1);
	double now = (double)resampler->written / samples_per_frame(resampler);

	if ((now - first->start) / resampler->sample_rate > resampler_seconds(resampler))
		return turns;
	turns.seconds = (last->start + last->length - first->start) / resampler->sample_rate;
	turns.ramp = (first->length / last->length - 1) / turns.seconds;
	for (size_t ago = revolutions; ago > 0; ago--)
		turns.estimated |= revolution_ago(resampler, ago)->estimated;
	return turns;
}

void resample_by_angle(const struct resampler *resampler, size_t revolutions, float *out,
		       size_t points)
{
	double scale = samples_per_frame(resampler), step = (double)revolutions / (double)points;
	size_t done = 0;

	for (size_t i = 0; i < revolutions; i++) {
		const struct revolution *revolution = revolution_ago(resampler, revolutions - i);
		size_t until = ((i + 1) * points + revolutions - 1) / revolutions;
		double turn = (double)done * step - (double)i;
		double from = revolution_frame(revolution, turn);

		interpolate(resampler, scale * from,
			    scale * (revolution_frame(revolution, turn + step) - from),
			    scale * 2 * revolution->bend * square(step), out + done, until - done);
		done = until;
	}
}
