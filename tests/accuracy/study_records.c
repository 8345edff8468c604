/*
 * The figures of docs/methods/records.md: three axes judged together, beside each axis alone.
 *
 *     study_records [FIRST_SEED [CUTS]]
 */
#include <stdio.h>
#include <stdlib.h>

#include "rcsa/base/units.h"
#include "tests/support/logged_cut.h"
#include "tests/support/target.h"

#define FIRST_SEED 1000000
#define CUTS 120

static const struct row {
	const char *name;
	struct record_options options;
	bool unfiltered;
} rows[] = {
	{ .name = "three axes" },
	{ .name = "x alone", .options.axes = "x" },
	{ .name = "y alone", .options.axes = "y" },
	{ .name = "z alone", .options.axes = "z" },
	{ .name = "three axes and a tach", .options.tach = LOGGED_TACH_COLUMN },
	{ .name = "three axes, aliased", .unfiltered = true },
};

int main(int argc, char **argv)
{
	uint64_t first = argc > 1 ? strtoull(argv[1], NULL, 10) : FIRST_SEED;
	uint64_t cuts = argc > 2 ? strtoull(argv[2], NULL, 10) : CUTS;
	static struct tally tallies[ARRAY_SIZE(rows)];

	for (uint64_t seed = first; seed < first + cuts; seed++) {
		struct logged_cut cut[] = { logged_cut_create(seed, true),
					    logged_cut_create(seed, false) };

		for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
			struct detection hearing =
				logged_cut_hear(&cut[rows[i].unfiltered], &rows[i].options);

			tally_add(&tallies[i], &cut->truth, &hearing);
		}
		logged_cut_release(&cut[0]);
		logged_cut_release(&cut[1]);
	}
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
		printf("%s: %d of %d found, %d at the right frequency; %d of %d false\n",
		       rows[i].name, tallies[i].found, tallies[i].chattering,
		       tallies[i].right_frequency, tallies[i].false_alarms, tallies[i].cuts);

	/* A record with no tach has the targets of a microphone alone. */
	bool met = target_share_at_least("three axes: found", tallies->found, tallies->chattering,
					 0.93);

	met &= target_share_at_most("three axes: false alarms", tallies->false_alarms,
				    tallies->cuts, 0.015);
	return !met;
}
