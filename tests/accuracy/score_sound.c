/* The detector on the labelled cuts in DIR/sound and DIR/shop, and on the real recordings in
 * DIR/real. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "rcsa/base/quantile.h"
#include "rcsa/base/rng.h"
#include "rcsa/base/units.h"
#include "tests/support/bench.h"
#include "tests/support/detection.h"
#include "tests/support/sound.h"

#define PATH_BYTES 4096
#define NOISY_CUTS 60 /* each for a minute */

static struct random_cut *read_in(const char *folder, const char *name, int tach_channel)
{
	char path[2 * PATH_BYTES];
	struct random_cut *sound;

	snprintf(path, sizeof(path), "%s/%s", folder, name);
	sound = sound_read(path, tach_channel);
	if (!sound)
		exit(1);
	return sound;
}

static double next_number(char **rest, double if_empty)
{
	const char *field = strsep(rest, ",\r\n");

	return field && *field ? strtod(field, NULL) : if_empty;
}

static void note(const char *name, const char *how, const char *wrong)
{
	if (wrong)
		printf("%s, %s: %s\n", name, how, wrong);
}

/* A row is file,label,rpm,teeth,unstable_from_s,half_size_s, and may go on. */
static void score_row(const char *folder, char *row, struct tally *with_tach, struct tally *alone)
{
	const char *name = strsep(&row, ","), *label = strsep(&row, ",");
	double rpm = next_number(&row, 0), stated = alone->cuts % 2 ? 1.02 : 0.98;
	struct random_cut *cut;
	struct detection result;

	if (!label || rpm <= 0)
		return;
	cut = read_in(folder, name, 2);
	cut->truth.chatter = strcmp(label, "chatter") == 0;
	cut->truth.rpm = rpm;
	cut->truth.teeth = (int)next_number(&row, 0);
	cut->truth.unstable_from_s = next_number(&row, INFINITY);
	cut->truth.half_size_s = next_number(&row, INFINITY);

	result = hear(cut, &(struct detection_setup){ .tach = true });
	note(name, "with its tach", tally_add(with_tach, &cut->truth, &result));
	result = hear(cut, &(struct detection_setup){ .stated = stated });
	note(name, "microphone alone", tally_add(alone, &cut->truth, &result));
	random_cut_destroy(cut);
}

/* The mistakes in every folder together, counting each hearing of a file. */
struct mistakes {
	int false_alarms, missed;
};

static void add_mistakes(struct mistakes *mistakes, const struct tally *tally)
{
	mistakes->false_alarms += tally->false_alarms;
	mistakes->missed += tally->chattering - tally->found;
}

/* Returns false if the folder has no index. */
static bool score_folder(const char *cases, const char *name, struct tally *tach,
			 struct tally *alone, struct mistakes *mistakes)
{
	char folder[PATH_BYTES], path[2 * PATH_BYTES], row[512];
	FILE *index;

	snprintf(folder, sizeof(folder), "%s/%s", cases, name);
	snprintf(path, sizeof(path), "%s/index.csv", folder);
	index = fopen(path, "r");
	if (!index) {
		printf("%s: skipped, there is no %s\n", name, path);
		return false;
	}
	while (fgets(row, sizeof(row), index))
		score_row(folder, row, tach, alone);
	fclose(index);
	add_mistakes(mistakes, tach);
	add_mistakes(mistakes, alone);
	return true;
}

static void score_shop(const char *cases, struct mistakes *mistakes)
{
	static struct tally tach, alone;

	if (!score_folder(cases, "shop", &tach, &alone, mistakes))
		return;
	printf("shop: of %d that chatter, %d found with a tach and %d without\n", tach.chattering,
	       tach.found, alone.found);
	report("shop, tach: median delay", 1e3 * quantile(tach.delay, tach.delays, 0.5), "ms");
}

static bool score_sound(const char *cases, struct mistakes *mistakes)
{
	static struct tally tach, alone;
	bool met = true;

	if (!score_folder(cases, "sound", &tach, &alone, mistakes))
		return true;
	met &= report_at_least("sound, tach: found", 100.0 * tach.found / tach.chattering, 97, "%");
	met &= report_at_most("sound, tach: false", 100.0 * tach.false_alarms / tach.cuts, 1, "%");
	met &= report_at_most("sound, tach: median delay",
			      1e3 * quantile(tach.delay, tach.delays, 0.5), 80, "ms");
	met &= report_at_most("sound, tach: 90th percentile of delay",
			      1e3 * quantile(tach.delay, tach.delays, 0.9), 150, "ms");
	met &= report_at_least("sound, microphone alone: found",
			       100.0 * alone.found / alone.chattering, 90, "%");
	met &= report_at_most("sound, microphone alone: false",
			      100.0 * alone.false_alarms / alone.cuts, 1.99, "%");
	return met;
}

/* A stretch of a real recording, and when it chatters, on the clock of the whole file. */
static const struct crop {
	const char *name;
	double rpm;
	double from_s, to_s;
	double chatter_from_s, chatter_to_s; /* with a little slack; 0 for none */
} crops[] = {
	{ "chatter.mp3", 6460, 0, 64, 6.8, 16.8 }, { "chatter.mp3", 6460, 5, 18, 6.8, 16.8 },
	{ "chatter.mp3", 6460, 9, 13, 9, 13 },     { "chatter.mp3", 6460, 13, 20, 13, 16.8 },
	{ "chatter.mp3", 6460, 0, 6.5, 0, 0 },     { "chatter.mp3", 6460, 17.5, 30, 0, 0 },
	{ "stable.mp3", 5496, 0, 10, 0, 0 },       { "stable.mp3", 5496, 3, 8, 0, 0 },
};

static const char *judge_crop(const struct crop *crop, const struct detection *result)
{
	if (crop->chatter_to_s == 0)
		return result->episodes ? "false alarm" : NULL;
	if (!result->episodes)
		return "missed";
	if (crop->from_s + result->first.detected_s < crop->chatter_from_s ||
	    crop->from_s + result->last_end_s > crop->chatter_to_s + BLOCK_SECONDS)
		return "flagged outside the cut";
	return fabs(result->first.frequency_hz - 1070) > 15 ? "wrong frequency" : NULL;
}

static int score_crop(const char *folder, const struct crop *crop)
{
	static const struct {
		const char *name;
		double gain, sample_rate;
		struct detection_setup setup;
	} edits[] = {
		{ "as it is", 1, 44100, { .stated = 1 } },
		{ "with its teeth, 2 % over", 1, 44100, { .stated = 1.02, .teeth = true } },
		{ "30 dB quieter, 2 % under", 0.0316, 44100, { .stated = 0.98 } },
		{ "at 16 kHz", 1, 16000, { .stated = 1 } },
		{ "at 96 kHz", 1, 96000, { .stated = 1, .teeth = true } },
	};
	struct random_cut *whole = read_in(folder, crop->name, 0);
	char name[64];
	int wrong = 0;

	snprintf(name, sizeof(name), "%s from %g s", crop->name, crop->from_s);
	whole->truth.rpm = whole->first_rpm = crop->rpm;
	whole->truth.teeth = 4;
	for (size_t i = 0; i < ARRAY_SIZE(edits); i++) {
		struct random_cut *edited = sound_edit(whole, crop->from_s, crop->to_s,
						       edits[i].gain, edits[i].sample_rate);
		struct detection result = hear(edited, &edits[i].setup);

		note(name, edits[i].name, judge_crop(crop, &result));
		wrong += judge_crop(crop, &result) != NULL;
		random_cut_destroy(edited);
	}
	random_cut_destroy(whole);
	return wrong;
}

/* One detector hears the same pass over and over while the noise runs on. Returns its alarms. */
static int cut_in_noise(struct random_cut *cut, const struct random_cut *noise, double gain,
			const struct detection_setup *setup)
{
	struct detector *detector = detector_for(cut, setup);
	int alarms = 0;

	for (size_t done = 0; (double)done < MINUTE * cut->truth.sample_rate; done += cut->frames) {
		struct random_cut *pass = sound_edit(cut, 0, INFINITY, 1, cut->truth.sample_rate);

		for (size_t i = 0; i < pass->frames; i++)
			pass->mic[i] += (float)gain * noise->mic[(done + i) % noise->frames];
		alarms += hear_with(detector, pass, setup).episodes;
		random_cut_destroy(pass);
	}
	detector_destroy(detector);
	return alarms;
}

/* The noise is from 20 dB under the cut to 20 dB over it. A third of the cuts have no tach. */
static int alarms_in_an_hour(const char *folder)
{
	static const enum cut_kind kinds[] = { KIND_PLAIN, KIND_ENTRY, KIND_INTERRUPTED,
					       KIND_RUNOUT, KIND_NEAR_LIMIT };
	struct random_cut *noise[] = { read_in(folder, "noise-lathe.flac", 0),
				       read_in(folder, "noise-grinding.mp3", 0) };
	struct rng rng = { 1 };
	int alarms = 0;

	for (uint64_t seed = 0; seed < NOISY_CUTS; seed++) {
		const struct random_cut *other = noise[seed % ARRAY_SIZE(noise)];
		struct random_cut *made =
			random_cut_of_kind(seed, kinds[seed % ARRAY_SIZE(kinds)], false, 0);
		struct random_cut *cut = sound_edit(made, 0, INFINITY, 1, other->truth.sample_rate);
		struct detection_setup setup = { .tach = seed % 3 != 0, .stated = 1.02 };
		double gain = rng_log_uniform(&rng, 0.1, 10) * sound_rms(cut) / sound_rms(other);
		int more = cut_in_noise(cut, other, gain, &setup);

		if (more)
			printf("cut %d in noise: %d alarms\n", (int)seed, more);
		alarms += more;
		random_cut_destroy(made);
		random_cut_destroy(cut);
	}
	random_cut_destroy(noise[0]);
	random_cut_destroy(noise[1]);
	return alarms;
}

/* None of these chatters. Each is heard with its tooth count and without, from 2 % to either side.
 */
static void score_quiet_machines(const char *folder, struct mistakes *mistakes)
{
	static const struct {
		const char *name;
		double rpm;
		int teeth;
	} files[] = { { "stable.mp3", 5496, 4 },
		      { "drive-idle.flac", 1480, 3 },
		      { "robot-stable-1.flac", 7400, 3 },
		      { "robot-stable-2.flac", 9000, 3 },
		      { "stable-8khz.flac", 3120, 4 } };
	static const struct detection_setup setups[] = { { .stated = 1 },
							 { .stated = 1, .teeth = true },
							 { .stated = 0.98 },
							 { .stated = 1.02, .teeth = true } };

	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		struct random_cut *sound = read_in(folder, files[i].name, 0);

		sound->truth.rpm = files[i].rpm;
		sound->truth.teeth = files[i].teeth;
		for (size_t j = 0; j < ARRAY_SIZE(setups); j++) {
			bool flagged = hear(sound, &setups[j]).episodes > 0;

			note(files[i].name, "whole", flagged ? "false alarm" : NULL);
			mistakes->false_alarms += flagged;
		}
		random_cut_destroy(sound);
	}
}

static bool score_real(const char *folder, struct mistakes *mistakes)
{
	int wrong = 0;
	bool met;

	for (size_t i = 0; i < ARRAY_SIZE(crops); i++)
		wrong += score_crop(folder, &crops[i]);
	score_quiet_machines(folder, mistakes);
	met = report_at_most("real recordings, edited: wrong", wrong, 0, "cases");
	met &= report_at_most("an hour's stable cutting in real noise", alarms_in_an_hour(folder),
			      0, "alarms");
	return met;
}

int main(int argc, char **argv)
{
	struct mistakes mistakes = { 0 };
	char folder[PATH_BYTES];
	bool met;

	if (argc < 2)
		return 2;
	met = score_sound(argv[1], &mistakes);
	score_shop(argv[1], &mistakes);
	snprintf(folder, sizeof(folder), "%s/real", argv[1]);
	if (access(folder, R_OK) == 0)
		met &= score_real(folder, &mistakes);
	else
		printf("real recordings: skipped, there is no %s\n", folder);
	met &= report_at_most("sound, shop and real: false alarms", mistakes.false_alarms, 0,
			      "hearings");
	met &= report_at_most("sound and shop: missed", mistakes.missed, 2, "hearings");
	return !met;
}
