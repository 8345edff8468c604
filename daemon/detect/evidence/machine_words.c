#include "daemon/detect/evidence/machine_words.h"

#include <stdio.h>

#include "rcsa/base/units.h"

#define SAME_CARRIER_SHARE 0.002 /* Two sidebands' carriers agree within this share. */

const char *const line_law_names[LINE_LAWS] = {
	[LAW_UNKNOWN] = "one-speed",
	[LAW_FIXED] = "fixed",
	[LAW_ORDER] = "order",
	[LAW_SIDEBAND] = "sideband",
};

const char *const line_proof_names[LINE_PROOFS] = {
	[PROOF_AIR] = "air",
	[PROOF_MOVE] = "move",
	[PROOF_DISMISSAL] = "dismissal",
};

struct line_words machine_line_words(const struct machine_line *line)
{
	struct line_words words;

	if (line->law == LAW_FIXED)
		snprintf(words.text, sizeof(words.text),
			 "a drive, pump or fan at %.0f Hz, whatever the speed", line->carrier_hz);
	else if (line->law == LAW_ORDER)
		snprintf(words.text, sizeof(words.text),
			 "a bearing or gear at %.3f times the speed", line->order);
	else if (line->law == LAW_SIDEBAND)
		snprintf(words.text, sizeof(words.text),
			 "the spindle drive's whine at %.0f Hz %s %.0f times the speed",
			 line->carrier_hz, line->order < 0 ? "minus" : "plus", fabs(line->order));
	else
		snprintf(words.text, sizeof(words.text), "a tone of %.0f Hz at %.0f rpm", line->hz,
			 line->spindle_hz * MINUTE);
	return words;
}

struct line_words machine_proof_words(const struct machine_line *line)
{
	struct line_words words;

	if (line->proof == PROOF_DISMISSAL)
		snprintf(words.text, sizeof(words.text), "dismissed with episode %lld",
			 (long long)line->episode);
	else
		snprintf(words.text, sizeof(words.text), "%s",
			 line->proof == PROOF_AIR ? "heard in the air"
						  : "shown by a change of speed");
	return words;
}

static bool outranks(const struct machine_line *line, const struct machine_line *other)
{
	return line->proof != other->proof ? line->proof > other->proof
					   : line->power > other->power;
}

static bool share_carrier(const struct machine_line *line, const struct machine_line *other)
{
	return line->law == LAW_SIDEBAND && other->law == LAW_SIDEBAND &&
	       fabs(line->carrier_hz - other->carrier_hz) < SAME_CARRIER_SHARE * line->carrier_hz;
}

size_t machine_profile_rank(const struct machine_profile *profile, bool briefly, size_t most,
			    const struct machine_line **ranked)
{
	bool listed[MACHINE_LINES_MAX] = { false };
	size_t count = 0;

	while (count < most) {
		const struct machine_line *best = NULL;

		for (size_t i = 0; i < profile->count; i++)
			if (!listed[i] && (!best || outranks(&profile->line[i], best)))
				best = &profile->line[i];
		if (!best)
			break;
		ranked[count++] = best;
		for (size_t i = 0; i < profile->count; i++)
			listed[i] |= &profile->line[i] == best ||
				     (briefly && share_carrier(&profile->line[i], best));
	}
	return count;
}
