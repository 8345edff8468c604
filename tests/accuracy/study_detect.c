/*
 * The detector on seeded random cuts, beside plain variance and a plain comb. Its weights were
 * fitted to other seeds than the HALF reported here. Those below HALF set the two plain thresholds.
 */
#include <math.h>
#include <stdio.h>

#include "rcsa/base/quantile.h"
#include "rcsa/base/units.h"
#include "tests/support/bench.h"
#include "tests/support/detection.h"
#include "tests/support/target.h"

#define HALF 1000
#define TUNING_CUTS 500 /* are plenty for one threshold */

struct plain {
	const char *name;
	struct indicator tuning[TUNING_CUTS], reported[HALF];
};

/* Odd seeds chatter. */
static void count_plain(const struct indicator *heard, int cuts, double threshold, int *found,
			int *false_alarms)
{
	*found = *false_alarms = 0;
	for (int i = 0; i < cuts; i++) {
		if (heard[i].before > threshold)
			++*false_alarms;
		else if (heard[i].after > threshold)
			++*found;
	}
}

/* With the threshold that makes the fewest mistakes on the tuning cuts. */
static void report_plain(const struct plain *plain)
{
	int found, false_alarms, best = -TUNING_CUTS;
	double threshold = 0;

	for (int i = 0; i < TUNING_CUTS; i++) {
		count_plain(plain->tuning, TUNING_CUTS, plain->tuning[i].before, &found,
			    &false_alarms);
		if (found - false_alarms > best) {
			best = found - false_alarms;
			threshold = plain->tuning[i].before;
		}
	}
	count_plain(plain->reported, HALF, threshold, &found, &false_alarms);
	printf("%s, with a tach: %.1f %% found, %.1f %% false\n", plain->name, 200.0 * found / HALF,
	       100.0 * false_alarms / HALF);
}

static void report_tally(const char *name, struct tally *tally)
{
	printf("%s: %.1f %% found, %.1f %% false, delay %.0f ms (90th percentile %.0f), %.1f %% at "
	       "the right frequency\n",
	       name, 100.0 * tally->found / tally->chattering,
	       100.0 * tally->false_alarms / tally->cuts,
	       1e3 * quantile(tally->delay, tally->delays, 0.5),
	       1e3 * quantile(tally->delay, tally->delays, 0.9),
	       100.0 * tally->right_pitch / tally->found);
}

static bool meets_rates(const struct tally *tally, double found, double false_alarms)
{
	bool met = target_share_at_least("  found", tally->found, tally->chattering, found);

	met &= target_share_at_most("  false alarms", tally->false_alarms, tally->cuts,
				    false_alarms);
	return met;
}

static bool meets_tach_targets(struct tally *tally)
{
	bool met = meets_rates(tally, 0.97, 0.01);

	met &= target_quantile_at_most("  median delay", tally->delay, tally->delays, 0.5, 0.08,
				       "s");
	met &= target_quantile_at_most("  90th percentile of delay", tally->delay, tally->delays,
				       0.9, 0.15, "s");
	return met;
}

static bool study_detection(void)
{
	static struct plain variance = { .name = "plain variance" },
			    comb = { .name = "plain comb" };
	static struct tally tach, informed, alone;
	const struct detection_setup bare = { .tach = true };
	bool met = true;

	for (int i = 0; i < TUNING_CUTS; i++) {
		struct random_cut *cut = random_cut_create((uint64_t)i);
		struct detection hearing = hear(cut, &bare);

		variance.tuning[i] = hearing.variance;
		comb.tuning[i] = hearing.comb;
		random_cut_destroy(cut);
	}
	for (int i = 0; i < HALF; i++) {
		struct random_cut *cut = random_cut_create(HALF + (uint64_t)i);
		struct detection hearing = hear(cut, &bare);
		const char *wrong = tally_add(&tach, &cut->truth, &hearing);

		if (wrong)
			printf("seed %d, %s: %s\n", HALF + i, cut_kind_name(cut->truth.kind),
			       wrong);
		variance.reported[i] = hearing.variance;
		comb.reported[i] = hearing.comb;
		hearing = hear(
			cut, &(struct detection_setup){ .tach = true, .teeth = true, .stated = 1 });
		tally_add(&informed, &cut->truth, &hearing);
		hearing = hear(cut, &(struct detection_setup){ .stated = i / 2 % 2 ? 1.02 : 0.98 });
		tally_add(&alone, &cut->truth, &hearing);
		random_cut_destroy(cut);
	}
	report_tally("tach alone", &tach);
	met &= meets_tach_targets(&tach);
	report_tally("tach, speed and teeth given", &informed);
	met &= meets_tach_targets(&informed);
	report_tally("no tach, speed 2 % off", &alone);
	met &= meets_rates(&alone, 0.9, 0.02);
	report_plain(&variance);
	report_plain(&comb);
	return met;
}

int main(void)
{
	return !study_detection();
}
