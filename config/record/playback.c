#include "config/record/playback.h"

#include <math.h>

#include "rcsa/base/lanes.h"
#include "rcsa/base/memory.h"
#include "rcsa/base/units.h"

#define RAISED_RATE_MIN 24000 /* From this rate in Hz, the detector hears its whole band. */
#define FACTOR_MAX 25         /* This raises the slowest record. */

/* A tone at the edge passes whole, and its image, as far above half the rate, is 70 dB down. */
#define EDGE_SHARE 0.485
#define TAPS 144
#define KAISER_BETA 6.76

struct playback {
	const struct record *record;
	size_t factor;
	size_t position; /* The next block starts at this frame of the raised rate. */
	size_t gap;      /* This is the first gap that has not been passed. */
	float kernel[FACTOR_MAX][TAPS]; /* There is one for each place between two samples. */
};

/* Returns the modified Bessel function of order 0, by its series. */
static double bessel_i0(double x)
{
	double sum = 1, term = 1;

	for (int k = 1; k < 30; k++) {
		term *= square(x / (2 * k));
		sum += term;
	}
	return sum;
}

static double windowed_sinc(double samples)
{
	double taper = bessel_i0(KAISER_BETA * sqrt(fmax(1 - square(2 * samples / TAPS), 0)));

	return samples == 0 ? 1
			    : sin(PI * samples) / (PI * samples) * taper / bessel_i0(KAISER_BETA);
}

struct playback *playback_create(const struct record *record, struct error *err)
{
	struct playback *playback = allocate(1, sizeof(*playback), err);

	if (!playback)
		return NULL;
	playback->record = record;
	playback->factor = (size_t)clamp(ceil(RAISED_RATE_MIN / record->rate), 1, FACTOR_MAX);
	for (size_t phase = 0; phase < playback->factor; phase++)
		for (int tap = 0; tap < TAPS; tap++)
			playback->kernel[phase][tap] = (float)windowed_sinc(
				tap + 1 - TAPS / 2.0 - (double)phase / (double)playback->factor);
	return playback;
}

void playback_destroy(struct playback *playback)
{
	free(playback);
}

double playback_rate(const struct playback *playback)
{
	return playback->record->rate * (double)playback->factor;
}

double playback_edge_hz(const struct playback *playback)
{
	return playback->factor > 1 ? EDGE_SHARE * playback->record->rate : 0;
}

double playback_lookahead_s(const struct playback *playback)
{
	return playback->factor > 1 ? TAPS / 2.0 / playback->record->rate : 0;
}

/* The record is taken as zero beyond its ends. */
static float interpolate(const struct playback *playback, const float *samples, size_t position)
{
	size_t frame = position / playback->factor, phase = position % playback->factor;
	size_t frames = playback->record->frames, before = TAPS / 2 - 1;
	const float *kernel = playback->kernel[phase];
	lanes sum = { 0 };

	if (phase == 0)
		return samples[frame];
	if (frame >= before && frame - before + TAPS <= frames) {
		for (size_t tap = 0; tap < TAPS; tap += LANES)
			sum += lanes_load(kernel + tap) *
			       lanes_load(samples + frame - before + tap);
		return lanes_sum(sum);
	}
	for (size_t tap = 0; tap < TAPS; tap++)
		if (frame + tap >= before && frame + tap - before < frames)
			sum[0] += kernel[tap] * samples[frame + tap - before];
	return sum[0];
}

/* Pulses are joined by straight lines, since a sinc would ring beside each edge. */
static float join(const struct playback *playback, const float *samples, size_t position)
{
	size_t frame = position / playback->factor;
	size_t next = frame + 1 < playback->record->frames ? frame + 1 : frame;
	float share = (float)(position % playback->factor) / (float)playback->factor;

	return samples[frame] + share * (samples[next] - samples[frame]);
}

/* Returns whether the next `frames` hold a part of a gap, or start just after one. */
static bool touches_gap(struct playback *playback, size_t frames)
{
	const struct record *record = playback->record;

	for (; playback->gap < record->gap_count; playback->gap++) {
		const struct record_gap *gap = &record->gaps[playback->gap];

		if (playback->position < (gap->from + gap->count) * playback->factor + frames)
			return playback->position + frames > gap->from * playback->factor;
	}
	return false;
}

bool playback_read(struct playback *playback, struct block *block)
{
	const struct record *record = playback->record;
	size_t left = record->frames * playback->factor - playback->position;
	size_t frames = (size_t)lround(playback_rate(playback) * BLOCK_SECONDS);

	block->frames = frames < left ? frames : left;
	block->gap = touches_gap(playback, frames);
	block->edge_count = 0;
	for (size_t axis = 0; axis < record->axes; axis++) {
		float *out = axis ? block->other_axis[axis - 1] : block->mic;

		for (size_t i = 0; i < block->frames; i++)
			out[i] = interpolate(playback, record->axis[axis], playback->position + i);
	}
	for (size_t i = 0; i < block->frames; i++)
		block->tach[i] =
			record->tach ? join(playback, record->tach, playback->position + i) : 0;
	playback->position += block->frames;
	return block->frames > 0;
}
