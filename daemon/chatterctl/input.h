/* What `analyze` listens to, as blocks: a recording, or an accelerometer's record. */
#ifndef DAEMON_CHATTERCTL_INPUT_H
#define DAEMON_CHATTERCTL_INPUT_H

#include "acquisition/audio/recording.h"
#include "config/record/playback.h"

struct input {
	struct recording *recording; /* This is NULL for a record. */
	struct record record;        /* This is all zeros for a recording. */
	struct playback *playback;

	double sample_rate; /* The blocks have this rate, in Hz. */
	double seconds;     /* This is the expected length, or 0 if unknown. */
	size_t other_axes;
	double edge_hz, lookahead_s; /* Both are as in playback.h. */
};

/*
 * `mic_channel` is 0 unless it was given, and then stands for a record's only axis. Close the input
 * even after a failure.
 */
int input_open(struct input *input, const char *path, int mic_channel,
	       const struct record_options *options, struct error *err);
void input_close(struct input *input);

/* Returns 1 with a block, 0 at the end, or -1. */
int input_read(struct input *input, struct block *block, struct error *err);

#endif
