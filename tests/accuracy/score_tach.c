/* The tach of each case in DIR/sound gives one unbroken lock, at the speed in the index. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "acquisition/audio/recording.h"
#include "acquisition/tach/tach.h"
#include "rcsa/base/units.h"
#include "tests/support/bench.h"

struct outcome {
	double first_rpm;
	double covered;  /* share of the recording inside a revolution */
	double lock_s;   /* when the first revolution came */
	double step_max; /* largest relative change of length between revolutions */
	int slips;
};

static void follow(struct recording *recording, struct tach *tach, struct outcome *outcome)
{
	const double rate = recording_sample_rate(recording);
	double frames = 0, length = 0;
	struct revolution turn;
	struct block block;

	while (recording_read(recording, &block, NULL) > 0) {
		frames += (double)block.frames;
		tach_feed(tach, &block, 0);
		while (tach_next(tach, &turn)) {
			if (length == 0) {
				outcome->first_rpm = MINUTE * rate / turn.length;
				outcome->lock_s = frames / rate;
			} else {
				outcome->slips += turn.slipped;
				outcome->step_max =
					fmax(outcome->step_max, fabs(turn.length / length - 1));
			}
			length = turn.length;
			outcome->covered += length;
		}
	}
	outcome->covered /= frames;
}

static bool score(const char *path, double rpm, struct outcome *outcome)
{
	struct error err;
	struct recording *recording = recording_open(path, 1, 2, &err);
	struct tach *tach = NULL;

	if (recording)
		tach = tach_create(recording_sample_rate(recording), TACH_AUDIO, TACH_EITHER, 1,
				   &err);
	if (tach)
		follow(recording, tach, outcome);
	else
		printf("%s\n", err.text);
	tach_destroy(tach);
	recording_close(recording);
	if (fabs(outcome->first_rpm / rpm - 1) < 0.01 && outcome->covered > 0.95 &&
	    !outcome->slips && outcome->step_max < 0.02)
		return true;
	printf("%s: %.0f rpm for %.0f, %.1f %% covered, %d slips, a step of %.1f %%\n", path,
	       outcome->first_rpm, rpm, 100 * outcome->covered, outcome->slips,
	       100 * outcome->step_max);
	return false;
}

int main(int argc, char **argv)
{
	char path[4096], line[256];
	double lock_s = 0;
	int wrong = 0;
	FILE *index;

	if (argc < 2)
		return 2;
	snprintf(path, sizeof(path), "%s/sound/index.csv", argv[1]);
	index = fopen(path, "r");
	if (!index) {
		printf("tach: skipped, there is no %s\n", path);
		return 0;
	}
	while (fgets(line, sizeof(line), index)) {
		char *rest = line;
		const char *name = strsep(&rest, ",");
		struct outcome outcome = { 0 };
		double rpm;

		strsep(&rest, ",");
		rpm = rest ? strtod(rest, NULL) : 0;
		if (rpm <= 0)
			continue;
		snprintf(path, sizeof(path), "%s/sound/%s", argv[1], name);
		wrong += !score(path, rpm, &outcome);
		lock_s = fmax(lock_s, outcome.lock_s);
	}
	fclose(index);
	report("tach: slowest lock", 1000 * lock_s, "ms");
	return !report_at_most("tach: cases not followed throughout", wrong, 0, "cases");
}
