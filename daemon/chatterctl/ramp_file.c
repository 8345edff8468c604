#include "daemon/chatterctl/ramp_file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "acquisition/audio/recording.h"
#include "acquisition/tach/tach.h"
#include "daemon/chatterctl/command.h"
#include "rcsa/base/memory.h"

/*
 * Clipping flattens the very peaks that are sought. The level is a share of full scale, and the
 * limit a share of all samples.
 */
#define CLIP_LEVEL 0.999
#define CLIPPED_SHARE 0.001

struct ramp_file {
	double sample_rate;
	float *signal;
	struct revolution *turn;
	size_t frames, turns;
};

static int add_block(struct ramp_file *file, const struct block *block, struct error *err)
{
	if ((double)file->frames > RAMP_SECONDS_MAX * file->sample_rate)
		return fail(err, "it is longer than %d s; cut it down to the ramp",
			    RAMP_SECONDS_MAX);

	float *signal = grow_array(file->signal, file->frames, block->frames, sizeof(*signal), err);

	if (!signal)
		return -1;
	file->signal = signal;
	memcpy(file->signal + file->frames, block->mic, block->frames * sizeof(*block->mic));
	file->frames += block->frames;
	return 0;
}

static int add_turns(struct ramp_file *file, struct tach *tach, struct error *err)
{
	struct revolution revolution;

	while (tach_next(tach, &revolution)) {
		struct revolution *turn =
			grow_array(file->turn, file->turns, 1, sizeof(*turn), err);

		if (!turn)
			return -1;
		file->turn = turn;
		file->turn[file->turns++] = revolution;
	}
	return 0;
}

static int read_all(struct ramp_file *file, const char *path, struct recording *recording,
		    struct tach *tach, struct error *err)
{
	double frames = recording_seconds(recording) * file->sample_rate;
	struct block block;
	int status;

	while ((status = recording_read(recording, &block, err)) > 0) {
		if (frames > 0)
			progress("reading", fmin((double)file->frames / frames, 1));
		tach_feed(tach, &block, 0);
		if (add_block(file, &block, err) || add_turns(file, tach, err))
			return fail_within(err, "%s", path);
	}
	return status;
}

static bool is_clipped(const struct ramp_file *file)
{
	size_t clipped = 0;

	/*
	 * A floating-point file may exceed full scale unclipped, but it does not stay at one value
	 * there.
	 */
	for (size_t i = 1; i < file->frames; i++)
		clipped += fabsf(file->signal[i]) > CLIP_LEVEL &&
			   file->signal[i] == file->signal[i - 1];
	return (double)clipped > CLIPPED_SHARE * (double)file->frames;
}

struct ramp_file *ramp_file_read(const char *path, const struct ramp_wiring *wiring,
				 struct error *err)
{
	struct recording *recording =
		recording_open(path, wiring->sensor_channel, wiring->tach_channel, err);

	if (!recording)
		return NULL;

	double rate = recording_sample_rate(recording);
	struct tach *tach = tach_create(rate, TACH_AUDIO, (enum tach_polarity)wiring->polarity,
					wiring->pulses_per_rev, err);
	struct ramp_file *file = allocate(1, sizeof(*file), err);

	if (tach)
		tach_set_ratio(tach, wiring->ratio);
	if (file)
		file->sample_rate = rate;
	if (!file || !tach || read_all(file, path, recording, tach, err)) {
		ramp_file_destroy(file);
		file = NULL;
	}
	if (file && recording_warning(recording))
		warning("%s", recording_warning(recording));
	if (file && is_clipped(file))
		warning("%s: channel %d is clipped, which flattens the resonances and adds false "
			"ones; lower its gain",
			path, wiring->sensor_channel);
	progress("reading", 1);
	tach_destroy(tach);
	recording_close(recording);
	return file;
}

void ramp_file_destroy(struct ramp_file *file)
{
	if (!file)
		return;
	free(file->signal);
	free(file->turn);
	free(file);
}

struct ramp ramp_file_ramp(const struct ramp_file *file)
{
	return (struct ramp){ file->signal, file->frames, file->sample_rate, file->turn,
			      file->turns };
}
