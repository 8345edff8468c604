#include "tests/support/detection.h"

#include <math.h>

#include "tests/support/must.h"

#define HELD_BLOCKS 10 /* 50 ms, about as long as the detector itself waits */
#define TIMED_FROM_RPM 4000
#define RIGHT_FREQUENCY 0.03

struct recent {
	double value[HELD_BLOCKS];
	size_t count;
};

static void follow(struct indicator *indicator, struct recent *recent, double value, bool unstable)
{
	double *highest = unstable ? &indicator->after : &indicator->before, held = value;

	recent->value[recent->count++ % HELD_BLOCKS] = value;
	for (size_t i = 0; i < HELD_BLOCKS; i++)
		held = fmin(held, recent->value[i]);
	*highest = fmax(*highest, held);
}

struct detector *detector_for(const struct random_cut *cut, const struct detection_setup *setup)
{
	const struct detector_config config = {
		.sample_rate = cut->truth.sample_rate,
		.tach = setup->tach ? TACH_AUDIO : TACH_NONE,
		.pulses_per_rev = cut->truth.pulses_per_rev,
		.sensitivity = setup->sensitivity > 0 ? setup->sensitivity : 1,
	};
	struct error err;

	return must_have(detector_create(&config, &err), &err);
}

struct detection hear_with(struct detector *detector, struct random_cut *cut,
			   const struct detection_setup *setup)
{
	struct detector_hint hint = { .teeth = setup->teeth ? cut->truth.teeth : 0 };
	struct recent variance = { 0 }, comb = { 0 };
	struct episode_tracker tracker = { 0 };
	struct detection result = { 0 };
	struct block block;

	cut->position = 0;
	for (bool first = true; random_cut_read(cut, &block); first = false) {
		const struct verdict *verdict;
		bool unstable;

		block.gap = first;
		hint.rpm = setup->stated * random_cut_stated_rpm(cut);
		verdict = detector_update(detector, &block, &hint);
		result.episodes += episode_track(&tracker, verdict) == EPISODE_BEGAN;
		if (result.episodes == 1)
			result.first = tracker.episode;
		result.seconds_in[verdict->state] += (double)block.frames / cut->truth.sample_rate;
		if (verdict->state == CUT_CHATTER && verdict->time_s > cut->truth.half_size_s &&
		    verdict->time_s <= cut->truth.steady_to_s)
			result.flagged_s += (double)block.frames / cut->truth.sample_rate;
		result.faults |= verdict->faults;
		result.last = *verdict;
		unstable = verdict->time_s >= cut->truth.unstable_from_s;
		follow(&result.variance, &variance, verdict->variance_ratio, unstable);
		follow(&result.comb, &comb, verdict->line_share, unstable);
	}
	result.last_end_s = tracker.episode.end_s;
	return result;
}

struct detection hear(struct random_cut *cut, const struct detection_setup *setup)
{
	struct detector *detector = detector_for(cut, setup);
	struct detection result = hear_with(detector, cut, setup);

	detector_destroy(detector);
	return result;
}

const char *tally_add(struct tally *tally, const struct cut_truth *truth,
		      const struct detection *result)
{
	tally->cuts++;
	tally->chattering += truth->chatter;
	if (result->episodes && result->first.detected_s < truth->unstable_from_s) {
		tally->false_alarms++;
		return "false alarm";
	}
	if (!result->episodes)
		return truth->chatter ? "missed" : NULL;
	tally->found++;
	tally->right_frequency += fabs(result->first.frequency_hz - truth->chatter_hz) <
				  RIGHT_FREQUENCY * truth->chatter_hz;
	if (truth->rpm >= TIMED_FROM_RPM && tally->delays < TALLY_MAX)
		tally->delay[tally->delays++] = result->first.detected_s - truth->half_size_s;
	return NULL;
}
