/*
 * A sound file as blocks: WAV, FLAC, MP3, Ogg and whatever else libsndfile reads. A file that a
 * power loss left unfinished is read as far as it goes.
 */
#ifndef ACQUISITION_AUDIO_RECORDING_H
#define ACQUISITION_AUDIO_RECORDING_H

#include "acquisition/block.h"
#include "rcsa/base/error.h"

struct recording;

/* Channels count from 1. `tach_channel` is 0 when there is none. Errors name the file. */
struct recording *recording_open(const char *path, int mic_channel, int tach_channel,
				 struct error *err);
void recording_close(struct recording *recording);

double recording_sample_rate(const struct recording *recording);

/* The expected length, for showing progress: a guess for some MP3s, and 0 if unknown. */
double recording_seconds(const struct recording *recording);

/*
 * Reads BLOCK_SECONDS of sound, or the last of it. Returns 1 with a block, 0 at the end, or -1.
 * Every sample is finite.
 */
int recording_read(struct recording *recording, struct block *block, struct error *err);

/* What was wrong with the file and how it was read anyway, or NULL. Ask after the last block. */
const char *recording_warning(const struct recording *recording);

#endif
