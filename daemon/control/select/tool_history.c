#include "daemon/control/select/tool_history.h"

#include <math.h>
#include <string.h>

#include "daemon/control/gate.h"

#define ALIKE_DEPTH_SHARE 0.1 /* less than the error of any predicted limit */

bool tool_history_key_equal(const struct tool_history_key *key,
			    const struct tool_history_key *other)
{
	return key->tool == other->tool && key->tool_hash == other->tool_hash &&
	       gate_same_overhang(key->overhang, other->overhang);
}

static bool trials_alike(const struct speed_trial *a, const struct speed_trial *b)
{
	return speeds_alike(a->rpm, b->rpm) &&
	       fabs(a->depth - b->depth) <= ALIKE_DEPTH_SHARE * b->depth;
}

void tool_history_add_trial(struct tool_history *tool_history, const struct speed_trial *trial)
{
	size_t kept = 0;

	for (size_t i = 0; i < tool_history->trial_count; i++)
		if (!trials_alike(&tool_history->trials[i], trial))
			tool_history->trials[kept++] = tool_history->trials[i];
	if (kept == TOOL_HISTORY_TRIALS_MAX)
		memmove(tool_history->trials, tool_history->trials + 1, --kept * sizeof(*trial));
	tool_history->trials[kept] = *trial;
	tool_history->trial_count = kept + 1;
}

void tool_history_set_cure(struct tool_history *tool_history, double programmed_rpm, double percent)
{
	size_t kept = 0;

	for (size_t i = 0; i < tool_history->cure_count; i++)
		if (!gate_same_speed(tool_history->cures[i].programmed_rpm, programmed_rpm))
			tool_history->cures[kept++] = tool_history->cures[i];
	if (percent > 0) {
		if (kept == TOOL_HISTORY_CURES_MAX)
			memmove(tool_history->cures, tool_history->cures + 1,
				--kept * sizeof(struct cure));
		tool_history->cures[kept++] = (struct cure){ programmed_rpm, percent };
	}
	tool_history->cure_count = kept;
}

double tool_history_cure(const struct tool_history *tool_history, double programmed_rpm)
{
	for (size_t i = 0; i < tool_history->cure_count; i++)
		if (gate_same_speed(tool_history->cures[i].programmed_rpm, programmed_rpm))
			return tool_history->cures[i].percent;
	return 0;
}

bool tool_history_vouches_for(const struct tool_history *tool_history, double rpm, double depth)
{
	bool vouches = false;

	for (size_t i = 0; i < tool_history->trial_count; i++) {
		const struct speed_trial *trial = &tool_history->trials[i];

		if (fabs(trial->rpm - rpm) > SPEED_ERROR_MAX * rpm)
			continue;
		if (trial->chatter_hz > 0 && trial->depth <= (1 + ALIKE_DEPTH_SHARE) * depth)
			return false;
		if (trial->chatter_hz == 0 && trial->depth >= (1 - ALIKE_DEPTH_SHARE) * depth)
			vouches = true;
	}
	return vouches;
}

static bool is_size(double value)
{
	return isfinite(value) && value >= 0;
}

static void append(struct tool_history *to, const struct tool_history *from, bool may_be_fresh)
{
	for (size_t i = 0; i < from->trial_count && i < TOOL_HISTORY_TRIALS_MAX; i++) {
		struct speed_trial trial = from->trials[i];

		trial.fresh = may_be_fresh && trial.fresh;
		if (is_size(trial.rpm) && trial.rpm > 0 && is_size(trial.depth) &&
		    is_size(trial.chatter_hz))
			tool_history_add_trial(to, &trial);
	}
	for (size_t i = 0; i < from->cure_count && i < TOOL_HISTORY_CURES_MAX; i++)
		if (is_size(from->cures[i].programmed_rpm) && is_size(from->cures[i].percent))
			tool_history_set_cure(to, from->cures[i].programmed_rpm,
					      from->cures[i].percent);
	if (is_size(from->frequency_scale) && from->frequency_scale > 0)
		to->frequency_scale = from->frequency_scale;
}

void tool_history_merge(struct tool_history *tool_history, const struct tool_history *older)
{
	struct tool_history merged = { .key = tool_history->key };

	append(&merged, older, false);
	append(&merged, tool_history, true);
	*tool_history = merged;
}
