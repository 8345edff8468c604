#include "acquisition/audio/pretrigger.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "rcsa/base/units.h"

/* A drawn pulse is a Gaussian, wide enough to keep its time between samples. In frames. */
#define PULSE_SIGMA 1.5
#define PULSE_REACH 6
#define PULSE_HEIGHT 0.7

struct pretrigger {
	double sample_rate;
	enum tach_source tach;
	size_t channels, capacity;
	size_t next, held; /* in frames */
	float samples[];
};

struct pretrigger *pretrigger_create(double sample_rate, enum tach_source tach, double seconds)
{
	size_t channels = tach == TACH_NONE ? 1 : 2, capacity = (size_t)ceil(sample_rate * seconds);
	struct pretrigger *pretrigger =
		malloc(sizeof(*pretrigger) + capacity * channels * sizeof(float));

	if (pretrigger)
		*pretrigger =
			(struct pretrigger){ sample_rate, tach, channels, .capacity = capacity };
	return pretrigger;
}

void pretrigger_destroy(struct pretrigger *pretrigger)
{
	free(pretrigger);
}

/* Where the frame starts that is `age` old, the newest being 1. */
static size_t index_of(const struct pretrigger *pretrigger, size_t age)
{
	return (age <= pretrigger->next ? pretrigger->next - age
					: pretrigger->next + pretrigger->capacity - age) *
	       pretrigger->channels;
}

/* The pulse ends at its edge, so that all of it falls on frames that are already there. */
static void draw_pulse(struct pretrigger *pretrigger, double edge_age)
{
	double centre = edge_age + PULSE_REACH;

	for (int i = 1; i <= 2 * PULSE_REACH; i++) {
		double age = floor(edge_age) + i;

		if (age >= 1 && age <= (double)pretrigger->held)
			pretrigger->samples[index_of(pretrigger, (size_t)age) + 1] +=
				(float)(PULSE_HEIGHT *
					exp(-square((age - centre) / PULSE_SIGMA) / 2));
	}
}

void pretrigger_feed(struct pretrigger *pretrigger, const struct block *block)
{
	for (size_t i = 0; i < block->frames; i++) {
		float *frame = &pretrigger->samples[pretrigger->next * pretrigger->channels];

		frame[0] = block->mic[i];
		if (pretrigger->tach != TACH_NONE)
			frame[1] = pretrigger->tach == TACH_AUDIO ? block->tach[i] : 0;
		if (++pretrigger->next == pretrigger->capacity)
			pretrigger->next = 0;
	}
	pretrigger->held = (block->gap ? 0 : pretrigger->held) + block->frames;
	if (pretrigger->held > pretrigger->capacity)
		pretrigger->held = pretrigger->capacity;
	for (size_t i = 0; pretrigger->tach == TACH_GPIO && i < block->edge_count; i++)
		draw_pulse(pretrigger, (double)block->frames - block->edges[i]);
}

struct clip *pretrigger_cut(const struct pretrigger *pretrigger, double seconds)
{
	size_t frames = (size_t)clamp(round(seconds * pretrigger->sample_rate), 0,
				      (double)pretrigger->held);
	size_t count = frames * pretrigger->channels, first = index_of(pretrigger, frames);
	size_t to_end = pretrigger->capacity * pretrigger->channels - first;
	size_t older = count < to_end ? count : to_end;
	struct clip *clip = malloc(sizeof(*clip) + count * sizeof(float));

	if (!clip)
		return NULL;
	*clip = (struct clip){ pretrigger->sample_rate, (int)pretrigger->channels,
			       .frames = frames };
	memcpy(clip->samples, pretrigger->samples + first, older * sizeof(float));
	memcpy(clip->samples + older, pretrigger->samples, (count - older) * sizeof(float));
	return clip;
}
