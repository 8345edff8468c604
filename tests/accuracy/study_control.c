/*
 * The closed-loop figures of docs/methods/control.md.
 *
 *     study_control [ROW [FIRST_SEED [CUTS]]]
 *
 * ROW picks one row by its name, and lists its cuts that went wrong. One cut prints its journal.
 * The controller was tuned on seeds from 100000 up.
 */
#include <math.h>
#include <string.h>

#include "rcsa/base/quantile.h"
#include "tests/support/closed_loop.h"
#include "tests/support/must.h"
#include "tests/support/target.h"

#define CUTS 200
#define CUTS_MAX 100000

/* What differs from the usual. */
struct row {
	const char *name;
	int cuts;
	double step_percent, acceleration, delay_s;
	bool published_rule, wrong_model, incurable, microphone_alone, hold_during_move;
};

static const struct row rows[] = {
	{ .name = "usual", .cuts = 3 * CUTS },
	{ .name = "published-rule", .cuts = 3 * CUTS, .published_rule = true },
	{ .name = "steps-5", .step_percent = 5 },
	{ .name = "steps-10", .step_percent = 10 },
	{ .name = "slow-spindle", .acceleration = 1500 },
	{ .name = "slow-cnc", .delay_s = 0.08 },
	{ .name = "wrong-model", .wrong_model = true },
	{ .name = "microphone-alone", .microphone_alone = true },
	{ .name = "hold-during-move", .hold_during_move = true },
	{ .name = "incurable", .incurable = true },
};

struct totals {
	int cuts, cured, quiet, unflagged, gave_up, moves, most_moves, repeated;
	int depths_named, depths_stable;
	/* These have a value for each cut. A time is infinite if the moment never came. */
	double *quiet_s, *flagged_s, *move_counts;
};

static struct loop_setup setup_of(const struct row *row)
{
	struct loop_setup setup = loop_setup_usual();

	if (row->step_percent > 0)
		setup.config.limits.step_percent = row->step_percent;
	if (row->delay_s > 0)
		setup.delay_s = row->delay_s;
	setup.config.published_rule = row->published_rule;
	setup.config.hold_during_move = row->hold_during_move;
	setup.microphone_alone = row->microphone_alone;
	return setup;
}

static void count(struct totals *totals, const struct loop_case *cut,
		  const struct loop_result *result)
{
	const struct control_event *last = &result->gave_up;

	totals->quiet_s[totals->cuts] = result->cured ? result->quiet_s : INFINITY;
	totals->move_counts[totals->cuts] = result->moves;
	totals->flagged_s[totals->cuts++] = result->flagged_s;
	totals->cured += result->cured;
	totals->unflagged += isinf(result->flagged_s) != 0;
	totals->gave_up += result->state == CONTROL_GAVE_UP;
	totals->moves += result->moves;
	totals->repeated += result->repeated;
	if (result->moves > totals->most_moves)
		totals->most_moves = result->moves;
	totals->quiet += result->quiet;
	if (last->limit_share > 0) {
		totals->depths_named++;
		totals->depths_stable += last->limit_share * cut->depth <=
					 loop_case_limit(cut, last->advice.percent);
	}
}

static void print_totals(const char *name, struct totals *totals)
{
	int cuts = totals->cuts;

	if (cuts == 0)
		return;
	printf("%-18s %5d %7.1f %7.1f %6.2f %5d %7.2f %7.2f %7.2f %8d %8d %8d\n", name, cuts,
	       100.0 * totals->cured / cuts, 100.0 * totals->quiet / cuts,
	       (double)totals->moves / cuts, totals->most_moves,
	       quantile(totals->flagged_s, (size_t)cuts, 0.5),
	       quantile(totals->quiet_s, (size_t)cuts, 0.5),
	       quantile(totals->quiet_s, (size_t)cuts, 0.9), totals->unflagged, totals->gave_up,
	       totals->repeated);
	fflush(stdout);
}

static struct loop_result run_cut(const struct row *row, uint64_t seed, FILE *journal,
				  struct loop_case *cut)
{
	struct loop_setup setup = setup_of(row);
	enum model_quality quality = row->wrong_model ? MODEL_WRONG
				     : seed % 2       ? MODEL_FAIR
						      : MODEL_NONE;

	*cut = loop_case_draw(seed, &setup.config.limits, quality, !row->incurable);
	if (row->acceleration > 0)
		cut->mill.acceleration = row->acceleration;

	struct predicted_lobes *predicted = loop_case_lobes(cut, &setup.config.limits);

	setup.predicted = predicted;
	setup.journal = journal;

	struct loop_result result = closed_loop_run(cut, &setup);

	predicted_lobes_destroy(predicted);
	return result;
}

static bool meets_targets(struct totals *all)
{
	bool met = target_share_at_least("cured", all->cured, all->cuts, 0.99);

	met &= target_mean_at_most("moves a cut", all->move_counts, (size_t)all->cuts, 1.3, "");
	met &= target_quantile_at_most("median from unstable to quiet", all->quiet_s,
				       (size_t)all->cuts, 0.5, 0.4, "s");
	return met;
}

static bool study(const struct row *row, uint64_t first_seed, int cuts, bool alone)
{
	struct totals totals[3] = { 0 }; /* even seeds, odd seeds, all */
	struct totals *all = &totals[2];
	bool met = true;

	for (size_t i = 0; i < ARRAY_SIZE(totals); i++) {
		totals[i].quiet_s = must_have(calloc((size_t)cuts, sizeof(double)), NULL);
		totals[i].move_counts = must_have(calloc((size_t)cuts, sizeof(double)), NULL);
		totals[i].flagged_s = must_have(calloc((size_t)cuts, sizeof(double)), NULL);
	}
	for (uint64_t seed = first_seed; all->cuts < cuts; seed++) {
		struct loop_case cut;
		struct loop_result result = run_cut(row, seed, cuts == 1 ? stdout : NULL, &cut);

		count(&totals[seed % 2], &cut, &result);
		count(all, &cut, &result);
		if (alone && result.cured == row->incurable)
			printf("seed %llu: %s after %d moves\n", (unsigned long long)seed,
			       control_state_name(result.state), result.moves);
	}
	print_totals(row->name, all);
	if (row == rows) {
		print_totals("  with a model", &totals[1]);
		print_totals("  with none", &totals[0]);
		met = meets_targets(all);
	}
	if (row->incurable)
		printf("the depth that it named was stable in %d of %d cuts\n", all->depths_stable,
		       all->depths_named);
	for (size_t i = 0; i < ARRAY_SIZE(totals); i++) {
		free(totals[i].quiet_s);
		free(totals[i].move_counts);
		free(totals[i].flagged_s);
	}
	return met;
}

int main(int argc, char **argv)
{
	uint64_t first_seed = argc > 2 ? strtoull(argv[2], NULL, 10) : 0;
	int cuts = argc > 3 ? (int)clamp(strtod(argv[3], NULL), 1, CUTS_MAX) : 0;
	bool met = true;

	printf("%-18s %5s %7s %7s %6s %5s %7s %7s %7s %8s %8s %8s\n", "closed loop", "cuts",
	       "cured %", "quiet %", "moves", "most", "flag s", "quiet s", "90 % s", "missed",
	       "gave up", "repeated");
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		int usual = rows[i].cuts ? rows[i].cuts : CUTS;

		if (argc < 2 || strcmp(argv[1], rows[i].name) == 0)
			met &= study(&rows[i], first_seed, cuts ? cuts : usual, argc > 1);
	}
	return !met;
}
