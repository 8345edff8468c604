#include "daemon/chatterctl/report/turn_sampler.h"

#include <math.h>
#include <stdlib.h>

#include "acquisition/tach/tach.h"
#include "daemon/detect/signal/resampler.h"
#include "rcsa/base/memory.h"
#include "rcsa/base/units.h"

struct turn_sampler {
	double sample_rate, stated_rpm;
	struct resampler *resampler;
	struct tach *tach; /* NULL without one */

	double frames;       /* heard so far */
	double heard_length; /* frames in a revolution by the sound; 0 with a tach, or no speed */
	double heard_start;  /* of the next such revolution; 0 before the first */
	bool by_tach;        /* The last revolution came from the tach. */
};

struct turn_sampler *turn_sampler_create(const struct analysis_request *request, double sample_rate,
					 struct error *err)
{
	struct turn_sampler *sampler = allocate(1, sizeof(*sampler), err);

	if (!sampler)
		return NULL;
	sampler->sample_rate = sample_rate;
	sampler->stated_rpm = request->hint.rpm;
	sampler->resampler = resampler_create(sample_rate, err);
	if (request->tach_channel)
		sampler->tach = tach_create(sample_rate, TACH_AUDIO, request->polarity,
					    request->pulses_per_rev, err);
	if (sampler->tach)
		tach_set_ratio(sampler->tach, request->tach_ratio);
	if (sampler->resampler && (sampler->tach || !request->tach_channel))
		return sampler;
	turn_sampler_destroy(sampler);
	return NULL;
}

void turn_sampler_destroy(struct turn_sampler *sampler)
{
	if (!sampler)
		return;
	resampler_destroy(sampler->resampler);
	tach_destroy(sampler->tach);
	free(sampler);
}

void turn_sampler_feed(struct turn_sampler *sampler, const struct block *block,
		       const struct verdict *verdict)
{
	bool by_sound = verdict->angle == TACH_NONE && verdict->rpm > 0;

	resampler_add_sound(sampler->resampler, block);
	if (sampler->tach) {
		tach_set_echo(sampler->tach, verdict->faults & FAULT_TACH_ECHO);
		tach_feed(sampler->tach, block, sampler->stated_rpm);
	}
	sampler->frames += (double)block->frames;
	sampler->heard_length = by_sound ? sampler->sample_rate * MINUTE / verdict->rpm : 0;
	if (!by_sound)
		sampler->heard_start = 0;
}

static bool next_by_sound(struct turn_sampler *sampler, struct revolution *revolution)
{
	bool first = sampler->heard_start == 0;
	double length = sampler->heard_length;
	double start = first ? sampler->frames - length : sampler->heard_start;

	if (length == 0 || start < 0 || (!first && start + length > sampler->frames))
		return false;
	*revolution = (struct revolution){ .start = start, .length = length, .slipped = first };
	sampler->heard_start = start + length;
	return true;
}

bool turn_sampler_next(struct turn_sampler *sampler, struct turn_sample *sample)
{
	for (;;) {
		struct revolution revolution;
		bool by_tach = sampler->tach && tach_next(sampler->tach, &revolution);
		size_t turns = by_tach ? 1 : 2;
		float values[2];

		if (!by_tach && !next_by_sound(sampler, &revolution))
			return false;
		revolution.slipped |= by_tach != sampler->by_tach;
		sampler->by_tach = by_tach;
		resampler_add_revolution(sampler->resampler, &revolution);
		if (resampler_turns(sampler->resampler, turns).seconds == 0)
			continue;
		resample_by_angle(sampler->resampler, turns, values, turns);
		*sample = (struct turn_sample){
			.time_s = revolution.start / sampler->sample_rate,
			.value = by_tach ? values[0] : (values[1] - values[0]) * (float)M_SQRT1_2,
			.by_tach = by_tach,
			.restarts = revolution.slipped,
		};
		return true;
	}
}
