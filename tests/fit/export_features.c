/*
 * Writes the detector's features for labelled random cuts, as tests/fit/fit.py reads them.
 * Usage: export_features PREFIX FIRST_SEED COUNT [FOLDER_OF_CUTS | --idle | --quiet]
 *
 * With --idle the tool never enters: a real spindle turns in the air for far longer than the usual
 * random cut lets it, and most of all that is when its drive is heard. With --quiet the
 * machine is silent, so that a clean sound is not learned as a sign of chatter.
 *
 * Each cut is heard twice: with its tach, and from the microphone alone. PREFIX.chatter gets a row
 * for each candidate, and PREFIX.cutting one for each medium window. A file holds 16-bit words: the
 * count of features, and then each row's enum column and its features times FEATURE_SCALE.
 */
#include <limits.h>

#include "daemon/detect/evidence/evidence.h"
#include "rcsa/base/rng.h"
#include "rcsa/base/units.h"
#include "tests/support/cut_cache.h"
#include "tests/support/labels.h"
#include "tests/support/must.h"

#define FEATURE_SCALE 256
#define WRONG_SPEED_CHANCE 0.12 /* Users do state a wrong speed or tooth count. */
#define WRONG_TEETH_CHANCE 0.08
#define STATED_ERROR 0.03
#define TIMED_RPM                                                                                  \
	4000.0 /* Below this speed the windows, and so the delays, grow with the period. */
#define ONSET_SECONDS 0.8
#define IDLE_SECONDS 2.0
#define KEPT_AFTER_ONSET                                                                           \
	3 /* Steady chatter repeats itself, so only one row in so many is kept.                    \
	   */

enum column {
	COLUMN_HEARING, /* This counts the times that a cut was heard. */
	COLUMN_LABEL,
	COLUMN_DELAY_MS, /* The chatter reached half its size this long ago. */
	COLUMN_TACH,
	COLUMN_ON_HARMONIC,
	COLUMNS
};

struct exporter {
	FILE *chatter, *cutting;
	struct rng rng;
	int16_t column[COLUMNS];
};

static void write_row(const struct exporter *exporter, FILE *file, const float *feature,
		      size_t count)
{
	int16_t word[FEATURES];

	for (size_t i = 0; i < count; i++)
		word[i] = (int16_t)lrint(clamp(feature[i] * FEATURE_SCALE, INT16_MIN, INT16_MAX));
	fwrite(exporter->column, sizeof(exporter->column), 1, file);
	fwrite(word, sizeof(*word), count, file);
}

static void write_window(struct exporter *exporter, const struct random_cut *cut,
			 const struct findings *findings, bool right_speed)
{
	const struct window *window = &findings->window;
	double delay_s =
		(window->time_s - cut->truth.half_size_s) * fmin(1, cut->truth.rpm / TIMED_RPM);
	enum label label = window->span == SPAN_MEDIUM && right_speed ? label_cutting(cut, window)
								      : LABEL_NONE;

	exporter->column[COLUMN_DELAY_MS] = (int16_t)clamp(1e3 * delay_s, INT16_MIN, INT16_MAX);
	exporter->column[COLUMN_LABEL] = (int16_t)label;
	if (label != LABEL_NONE)
		write_row(exporter, exporter->cutting, findings->feature, WINDOW_FEATURES);
	for (size_t i = 0; i < findings->count; i++) {
		label = label_chatter(cut, window, &findings->at[i].candidate);
		if (label == LABEL_NONE ||
		    (label != LABEL_NO &&
		     (!right_speed ||
		      (delay_s > ONSET_SECONDS && rng_next(&exporter->rng) % KEPT_AFTER_ONSET))))
			continue;
		exporter->column[COLUMN_LABEL] = (int16_t)label;
		exporter->column[COLUMN_ON_HARMONIC] =
			(int16_t)(findings->at[i].candidate.kind == CANDIDATE_HARMONIC);
		write_row(exporter, exporter->chatter, findings->at[i].feature, FEATURES);
	}
}

static int draw_stated_teeth(struct rng *rng, int teeth)
{
	if (rng_chance(rng, WRONG_TEETH_CHANCE))
		return rng_integer(rng, 2, 6);
	return rng_chance(rng, 0.5) ? teeth : 0;
}

/* Returns the stated speed over the programmed one, or 0 for none. */
static double draw_stated_share(struct rng *rng, bool tach)
{
	double error = rng_uniform(rng, -1, 1);

	if (tach)
		return error > 0;
	if (rng_chance(rng, WRONG_SPEED_CHANCE))
		return 1 + copysign(rng_uniform(rng, 2 * STATED_ERROR, 0.3), error);
	return 1 + STATED_ERROR * error;
}

static void hear_cut(struct exporter *exporter, struct random_cut *cut, bool tach)
{
	const struct detector_config config = { .sample_rate = cut->truth.sample_rate,
						.tach = tach ? TACH_AUDIO : TACH_NONE,
						.pulses_per_rev = cut->truth.pulses_per_rev };
	struct detector_hint hint = { .teeth =
					      draw_stated_teeth(&exporter->rng, cut->truth.teeth) };
	double stated = draw_stated_share(&exporter->rng, tach);
	struct error err;
	struct evidence *evidence = must_have(evidence_create(&config, &err), &err);
	struct block block;

	exporter->column[COLUMN_TACH] = tach;
	for (cut->position = 0; random_cut_read(cut, &block);) {
		hint.rpm = stated * random_cut_stated_rpm(cut);
		evidence_update(evidence, &block, &hint);
		for (enum span span = SPAN_BRIEF; span < SPANS; span++) {
			const struct findings *findings = evidence_next(evidence, span);

			if (findings && findings->window.spindle_hz > 0)
				write_window(exporter, cut, findings,
					     tach || fabs(stated - 1) <= STATED_ERROR);
		}
	}
	evidence_destroy(evidence);
	exporter->column[COLUMN_HEARING]++;
}

static FILE *start_file(const char *prefix, const char *name, int16_t features)
{
	char path[PATH_MAX];
	FILE *file;

	snprintf(path, sizeof(path), "%s.%s", prefix, name);
	file = fopen(path, "wb");
	if (!file) {
		perror(path);
		exit(1);
	}
	fwrite(&features, sizeof(features), 1, file);
	return file;
}

/* `source` is the program's last argument, or NULL. */
static struct random_cut *cut_from(const char *source, uint64_t seed)
{
	if (source && strcmp(source, "--idle") == 0)
		return random_cut_lasting(seed, KIND_IDLE, false, IDLE_SECONDS);
	if (source && strcmp(source, "--quiet") == 0)
		return random_cut_on_quiet_machine(seed);
	return cut_cache_get(source, seed);
}

int main(int argc, char **argv)
{
	uint64_t first = argc > 3 ? strtoull(argv[2], NULL, 10) : 0;
	uint64_t count = argc > 3 ? strtoull(argv[3], NULL, 10) : 0;
	struct exporter exporter = { 0 };
	bool failed;

	if (count == 0 || count > INT16_MAX / 2) {
		fprintf(stderr, "usage: export_features PREFIX FIRST_SEED COUNT [FOLDER | --idle | "
				"--quiet]\n");
		return 2;
	}
	exporter.chatter = start_file(argv[1], "chatter", FEATURES);
	exporter.cutting = start_file(argv[1], "cutting", WINDOW_FEATURES);
	for (uint64_t seed = first; seed < first + count; seed++) {
		struct random_cut *cut = cut_from(argv[4], seed);

		exporter.rng.state = ~seed;
		hear_cut(&exporter, cut, true);
		hear_cut(&exporter, cut, false);
		random_cut_destroy(cut);
	}
	failed = ferror(exporter.chatter) || ferror(exporter.cutting);
	failed |= fclose(exporter.chatter) != 0;
	failed |= fclose(exporter.cutting) != 0;
	if (failed)
		perror(argv[1]);
	return failed;
}
