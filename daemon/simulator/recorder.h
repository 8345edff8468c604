/*
 * Writes 16-bit stereo WAV to a file, a FIFO or standard output. libsndfile cannot write WAV to a
 * pipe, nor be woken from a write that waits.
 */
#ifndef DAEMON_SIMULATOR_RECORDER_H
#define DAEMON_SIMULATOR_RECORDER_H

#include <stdint.h>

#include "acquisition/block.h"
#include "rcsa/base/error.h"

enum recorder_result {
	RECORDER_FAILED = -1,
	RECORDER_OK,
	RECORDER_STOPPED,   /* `stop_fd` became readable */
	RECORDER_NO_READER, /* the reader has gone */
};

struct recorder {
	const char *path; /* "-" is standard output */
	int stop_fd;      /* ends any wait */
	uint32_t sample_rate;
	uint64_t frames; /* that are meant to be written */

	int fd;
	uint64_t written;
};

/* The first four fields must be set. A FIFO is waited on until it has a reader. */
enum recorder_result recorder_open(struct recorder *recorder, struct error *err);

/* The microphone on channel 1 and the tach on channel 2. SIGPIPE must be ignored. */
enum recorder_result recorder_write(struct recorder *recorder, const struct block *block,
				    struct error *err);

/* Follows any recorder_open. A file's header is set to what was written. Returns 0 or -1. */
int recorder_close(struct recorder *recorder, struct error *err);

#endif
