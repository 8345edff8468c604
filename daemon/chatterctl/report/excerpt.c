#include "daemon/chatterctl/report/excerpt.h"

#include <math.h>

/* If the speed drifts by a larger share, a mean spectrum's lines smear. */
#define SPEED_DRIFT_MAX 0.01
#define SAMPLES_MIN 8

/*
 * A verdict lags the sound, so this much at the end of a stable stretch may hold the exit from the
 * cut, or the onset of chatter.
 */
#define LAG_SECONDS 0.3

void excerpts_close(struct excerpts *excerpts)
{
	struct excerpt *current = &excerpts->current;

	if (excerpts->kind == EXCERPT_STABLE)
		current->to_s -= fmin(LAG_SECONDS, (current->to_s - current->from_s) / 2);
	while (current->sample_count &&
	       current->samples[current->sample_count - 1].time_s > current->to_s)
		current->sample_count--;
	while (current->spectrum_count &&
	       current->spectra[current->spectrum_count - 1].time_s > current->to_s)
		current->spectrum_count--;
	if (excerpts->kind != EXCERPT_NEITHER && current->sample_count >= SAMPLES_MIN) {
		struct excerpt *longest = &excerpts->longest[excerpts->kind];

		if (current->to_s - current->from_s > longest->to_s - longest->from_s)
			*longest = *current;
	}
	current->sample_count = current->spectrum_count = 0;
	excerpts->kind = EXCERPT_NEITHER;
}

void excerpts_follow(struct excerpts *excerpts, const struct verdict *verdict)
{
	struct excerpt *current = &excerpts->current;
	bool stable = verdict->state == CUT_STABLE || verdict->state == CUT_FORCED;
	enum excerpt_kind kind = verdict->state == CUT_CHATTER ? EXCERPT_CHATTER
				 : stable                      ? EXCERPT_STABLE
							       : EXCERPT_NEITHER;

	if (kind != excerpts->kind ||
	    fabs(verdict->rpm - current->rpm) > SPEED_DRIFT_MAX * current->rpm) {
		excerpts_close(excerpts);
		excerpts->kind = kind;
		current->from_s = verdict->time_s;
		current->rpm = verdict->rpm;
		current->level = 0;
	}
	current->level = fmax(current->level, verdict->level);
	current->to_s = verdict->time_s;
	current->teeth = verdict->teeth;
	/* A running mean over the samples, so that harmonics are marked where they were. */
	if (current->sample_count && current->sample_count < EXCERPT_SAMPLES_MAX)
		current->rpm += (verdict->rpm - current->rpm) / (double)current->sample_count;
}

void excerpts_add_sample(struct excerpts *excerpts, const struct turn_sample *sample)
{
	struct excerpt *current = &excerpts->current;

	if (sample->restarts ||
	    (current->sample_count && current->samples[0].by_tach != sample->by_tach))
		excerpts_close(excerpts);
	if (sample->time_s >= current->from_s && current->sample_count < EXCERPT_SAMPLES_MAX)
		current->samples[current->sample_count++] = *sample;
}

void excerpts_add_spectrum(struct excerpts *excerpts, const struct spectrum *spectrum)
{
	struct excerpt *current = &excerpts->current;

	if (spectrum->time_s >= current->from_s && current->spectrum_count < EXCERPT_SPECTRA_MAX)
		current->spectra[current->spectrum_count++] = *spectrum;
}
