/* How often right and wrong speeds, tooth counts and tachs are found not to fit the sound. */
#include <math.h>
#include <stdio.h>

#include "daemon/detect/detector.h"
#include "rcsa/base/units.h"
#include "tests/support/must.h"
#include "tests/support/random_cut.h"
#include "tests/support/target.h"

#define FIRST_SEED 1600000
#define CUTS 980
/* Wrong statements are tried on the stable ones among the first so many. */
#define WRONG_CUTS 280

#define REFUSED_MAX 0.003
#define NAMED_WITHIN 0.01      /* A named speed is right within this share. */
#define IN_THE_AIR_SECONDS 0.4 /* The daemon always hears at least this much before a cut. */

enum count {
	NO_COUNT,
	RIGHT_COUNT,
	ONE_MORE
};

static const struct statement {
	const char *name;
	double tach;   /* This is the tach's speed over the true one, or 0 for no tach. */
	double stated; /* So is this the stated speed. */
	enum count count;
	bool wrong;
} statements[] = {
	{ "tach, speed and count", 1, 1, RIGHT_COUNT, false },
	{ "tach alone", 1, 0, NO_COUNT, false },
	{ "speed 2 % high, and count", 0, 1.02, RIGHT_COUNT, false },
	{ "speed 2 % low", 0, 0.98, NO_COUNT, false },
	{ "tach 0.3 % fast", 1.003, 1, RIGHT_COUNT, true },
	{ "tach 1 % fast", 1.01, 1, RIGHT_COUNT, true },
	{ "tach 1 % fast, alone", 1.01, 0, NO_COUNT, true },
	{ "tach twice as fast", 2, 1, RIGHT_COUNT, true },
	{ "tach twice as fast, no speed", 2, 0, RIGHT_COUNT, true },
	{ "tach on 40:32, no speed", 0.8, 0, RIGHT_COUNT, true },
	{ "speed 10 % high, and count", 0, 1.1, RIGHT_COUNT, true },
	{ "speed 10 % low", 0, 0.9, NO_COUNT, true },
	{ "one tooth too many", 0, 1, ONE_MORE, true },
};

struct outcome {
	bool refused, named, flagged;
};

struct totals {
	int cuts, refused, named, flagged;
	int entered, entered_refused; /* These count the cuts that begin in the air. */
};

static bool names(const struct misfit *misfit, double rpm)
{
	return fabs(misfit->best.rpm / rpm - 1) < NAMED_WITHIN ||
	       fabs(misfit->other.rpm / rpm - 1) < NAMED_WITHIN;
}

static struct outcome play(struct random_cut *cut, const struct statement *said)
{
	const struct detector_config config = { .sample_rate = cut->truth.sample_rate,
						.tach = said->tach > 0 ? TACH_AUDIO : TACH_NONE,
						.pulses_per_rev = cut->truth.pulses_per_rev,
						.tach_ratio = said->tach,
						.sensitivity = 1 };
	struct detector_hint hint = {
		.teeth = said->count == NO_COUNT ? 0 : cut->truth.teeth + (said->count == ONE_MORE)
	};
	struct outcome outcome = { 0 };
	struct block block;
	struct error err;
	struct detector *detector = must_have(detector_create(&config, &err), &err);

	for (cut->position = 0; random_cut_read(cut, &block);) {
		const struct verdict *verdict;

		hint.rpm = said->stated * random_cut_stated_rpm(cut);
		verdict = detector_update(detector, &block, &hint);
		outcome.flagged |= verdict->state == CUT_CHATTER;
		if (verdict->faults & (MISFIT_FAULTS | FAULT_TACH_ECHO) && !outcome.refused) {
			double rpm = MINUTE * random_cut_moment(cut, verdict->time_s)->spindle_hz;

			outcome.refused = true;
			outcome.named = !verdict->misfit.fault || names(&verdict->misfit, rpm);
		}
	}
	detector_destroy(detector);
	return outcome;
}

static void add(struct totals *totals, const struct random_cut *cut, struct outcome outcome)
{
	bool entered = cut->truth.cut_from_s > IN_THE_AIR_SECONDS;

	totals->cuts++;
	totals->refused += outcome.refused;
	totals->named += outcome.named;
	totals->flagged += outcome.flagged;
	totals->entered += entered;
	totals->entered_refused += entered && outcome.refused;
}

static double percent(int part, int whole)
{
	return whole ? 100.0 * part / whole : 0;
}

int main(void)
{
	struct totals totals[ARRAY_SIZE(statements)] = { 0 };
	bool met = true;

	for (uint64_t i = 0; i < CUTS; i++) {
		struct random_cut *cut = random_cut_create(FIRST_SEED + i);
		bool stable_cut = !cut->truth.chatter && cut->truth.kind != KIND_IDLE;

		for (size_t k = 0; k < ARRAY_SIZE(statements); k++)
			if (!statements[k].wrong || (stable_cut && i < WRONG_CUTS))
				add(&totals[k], cut, play(cut, &statements[k]));
		random_cut_destroy(cut);
	}

	puts("right statements that were refused");
	for (size_t k = 0; k < ARRAY_SIZE(statements); k++)
		if (!statements[k].wrong)
			met &= target_share_at_most(statements[k].name, totals[k].refused,
						    totals[k].cuts, REFUSED_MAX);
	printf("\n%-30s %5s %8s %13s %12s %12s\n", "wrong statements, stable cuts", "cuts",
	       "found %", "from the air", "named right", "false alarm");
	for (size_t k = 0; k < ARRAY_SIZE(statements); k++) {
		const struct totals *sum = &totals[k];

		if (statements[k].wrong)
			printf("%-30s %5d %8.0f %13.0f %12.0f %12.1f\n", statements[k].name,
			       sum->cuts, percent(sum->refused, sum->cuts),
			       percent(sum->entered_refused, sum->entered),
			       percent(sum->named, sum->refused), percent(sum->flagged, sum->cuts));
	}
	return !met;
}
