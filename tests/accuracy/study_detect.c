/*
 * The detector on seeded random cuts that took no part in its fit, beside plain variance and a
 * plain comb filter. Usage: study_detect [FOLDER_OF_CUTS]
 */
#include <math.h>
#include <stdio.h>

#include "rcsa/base/quantile.h"
#include "rcsa/base/units.h"
#include "tests/support/bench.h"
#include "tests/support/cut_cache.h"
#include "tests/support/detection.h"
#include "tests/support/target.h"

#define FIRST_SEED 1000000
#define CUTS 2000
#define TUNING_CUTS 400 /* So many of the seeds of the fit set the two plain thresholds. */
#define STEADY_CUTS 200
#define STEADY_SECONDS 6.0 /* Steady chatter is held for this much longer than a usual cut. */
#define STATED_ERROR 0.02

struct plain {
	const char *name;
	struct indicator tuning[TUNING_CUTS], reported[CUTS];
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
	count_plain(plain->reported, CUTS, threshold, &found, &false_alarms);
	printf("%s, with a tach: %.1f %% found, %.1f %% false\n", plain->name, 200.0 * found / CUTS,
	       100.0 * false_alarms / CUTS);
}

static void report_tally(const char *name, struct tally *tally)
{
	printf("%s: %.1f %% found, %.1f %% false, delay %.0f ms (90th percentile %.0f), %.1f %% at "
	       "the right frequency\n",
	       name, 100.0 * tally->found / tally->chattering,
	       100.0 * tally->false_alarms / tally->cuts,
	       1e3 * quantile(tally->delay, tally->delays, 0.5),
	       1e3 * quantile(tally->delay, tally->delays, 0.9),
	       100.0 * tally->right_frequency / tally->found);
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
	bool met = meets_rates(tally, 0.97, 0.005);

	met &= target_quantile_at_most("  median delay", tally->delay, tally->delays, 0.5, 0.06,
				       "s");
	met &= target_quantile_at_most("  90th percentile of delay", tally->delay, tally->delays,
				       0.9, 0.2, "s");
	return met;
}

static bool meets_each_kind(const struct tally by_kind[CUT_KINDS])
{
	bool met = true;

	for (enum cut_kind kind = 0; kind < CUT_KINDS; kind++) {
		const struct tally *tally = &by_kind[kind];
		char what[64];

		snprintf(what, sizeof(what), "  false alarms in %s cuts", cut_kind_name(kind));
		if (tally->false_alarms)
			met &= target_share_at_most(what, tally->false_alarms, tally->cuts, 0.03);
		if (tally->found < tally->chattering)
			printf("  %s cuts: %d of %d found\n", cut_kind_name(kind), tally->found,
			       tally->chattering);
	}
	return met;
}

static struct detection_setup microphone_alone(int index)
{
	return (struct detection_setup){ .stated = 1 +
						   (index / 2 % 2 ? STATED_ERROR : -STATED_ERROR) };
}

static bool study_every_kind(const char *folder)
{
	static struct plain variance = { .name = "plain variance" },
			    comb = { .name = "plain comb filter" };
	static struct tally tach, informed, alone, by_kind[CUT_KINDS];
	const struct detection_setup bare = { .tach = true };
	bool met = true;

	for (int i = 0; i < TUNING_CUTS; i++) {
		struct random_cut *cut = cut_cache_get(folder, (uint64_t)i);
		struct detection result = hear(cut, &bare);

		variance.tuning[i] = result.variance;
		comb.tuning[i] = result.comb;
		random_cut_destroy(cut);
	}
	for (int i = 0; i < CUTS; i++) {
		struct random_cut *cut = cut_cache_get(folder, FIRST_SEED + (uint64_t)i);
		const struct detection_setup no_tach = microphone_alone(i);
		struct detection result = hear(cut, &bare);

		tally_add(&tach, &cut->truth, &result);
		tally_add(&by_kind[cut->truth.kind], &cut->truth, &result);
		variance.reported[i] = result.variance;
		comb.reported[i] = result.comb;
		result = hear(
			cut, &(struct detection_setup){ .tach = true, .teeth = true, .stated = 1 });
		tally_add(&informed, &cut->truth, &result);
		result = hear(cut, &no_tach);
		tally_add(&alone, &cut->truth, &result);
		random_cut_destroy(cut);
	}
	report_tally("tach alone", &tach);
	met &= meets_tach_targets(&tach);
	met &= meets_each_kind(by_kind);
	report_tally("tach, speed and teeth given", &informed);
	met &= meets_tach_targets(&informed);
	report_tally("no tach, speed 2 % off", &alone);
	met &= meets_rates(&alone, 0.93, 0.015);
	report_plain(&variance);
	report_plain(&comb);
	return met;
}

struct steady_tally {
	double delay[STEADY_CUTS], unflagged[STEADY_CUTS];
};

/* A cut that is missed counts as never flagged. */
static void add_steady(struct steady_tally *tally, int index, const struct cut_truth *truth,
		       const struct detection *result)
{
	tally->delay[index] = result->flagged_s > 0
				      ? fmax(result->first.detected_s - truth->half_size_s, 0)
				      : INFINITY;
	tally->unflagged[index] =
		100 * (1 - result->flagged_s / (truth->steady_to_s - truth->half_size_s));
}

static bool meets_steady_targets(const char *name, struct steady_tally *tally)
{
	int both = 0;
	bool met;

	for (int i = 0; i < STEADY_CUTS; i++)
		both += tally->delay[i] <= 0.7 && tally->unflagged[i] <= 10;
	printf("steady chatter, %s: %.1f %% of cuts flagged within 0.7 s and for 90 %% of their "
	       "length\n",
	       name, 100.0 * both / STEADY_CUTS);
	met = target_quantile_at_most("  90th percentile of delay", tally->delay, STEADY_CUTS, 0.9,
				      0.7, "s");
	met &= target_mean_at_most("  mean share without the flag", tally->unflagged, STEADY_CUTS,
				   10, "%");
	return met;
}

/* These kinds are like the real records: a plateau that wanders, is faint, or is heard narrowly. */
static bool study_steady_chatter(void)
{
	static const enum cut_kind kinds[] = { KIND_FROM_START, KIND_WANDERING, KIND_HUMP,
					       KIND_FAINT, KIND_ACCELEROMETER };
	static struct steady_tally tach, alone;
	bool met;

	for (int i = 0; i < STEADY_CUTS; i++) {
		struct random_cut *cut = random_cut_lasting(FIRST_SEED + (uint64_t)i,
							    kinds[(size_t)i % ARRAY_SIZE(kinds)],
							    true, STEADY_SECONDS);
		const struct detection_setup no_tach = microphone_alone(i);
		struct detection result = hear(cut, &(struct detection_setup){ .tach = true });

		add_steady(&tach, i, &cut->truth, &result);
		result = hear(cut, &no_tach);
		add_steady(&alone, i, &cut->truth, &result);
		random_cut_destroy(cut);
	}
	met = meets_steady_targets("with a tach", &tach);
	met &= meets_steady_targets("no tach", &alone);
	return met;
}

int main(int argc, char **argv)
{
	bool met = study_every_kind(argc > 1 ? argv[1] : NULL);

	met &= study_steady_chatter();
	return !met;
}
