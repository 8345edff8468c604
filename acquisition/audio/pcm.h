/* Interleaved samples to blocks, for files, streams and sound cards alike. */
#ifndef ACQUISITION_AUDIO_PCM_H
#define ACQUISITION_AUDIO_PCM_H

#include "acquisition/block.h"
#include "rcsa/base/error.h"

#define SAMPLE_RATE_MIN 8000
#define PCM_CHANNELS_MAX 128
#define PCM_SAMPLE_BYTES_MAX 8

struct pcm_format {
	int sample_rate; /* Hz */
	int channels;
	int encoding; /* libsndfile's subtype, such as SF_FORMAT_PCM_16; little-endian */
};

/* Both count from 1. `tach` is 0 when no channel carries one. */
struct pcm_channels {
	int mic;
	int tach;
};

/* Refuses a rate out of range, and channels that the format lacks. */
int pcm_check(const struct pcm_format *format, struct pcm_channels use, struct error *err);

/* The frames in BLOCK_SECONDS. */
size_t pcm_block_frames(const struct pcm_format *format);

/* 0 for an encoding whose frames have no fixed size. */
size_t pcm_frame_bytes(const struct pcm_format *format);

/* Fills a block, with no gap and no edges. Returns how many unusable samples it set to 0. */
size_t pcm_split(const float *samples, size_t frames, int channels, struct pcm_channels use,
		 struct block *block);

/* Has libsndfile decode bytes that are already in memory, so that it never waits for input. */
struct pcm_decoder;

struct pcm_decoder *pcm_decoder_create(const struct pcm_format *format, struct pcm_channels use,
				       struct error *err);
void pcm_decoder_destroy(struct pcm_decoder *decoder);

/* As pcm_split(), for up to pcm_block_frames() frames. */
size_t pcm_decode(struct pcm_decoder *decoder, const void *bytes, size_t frames,
		  struct block *block);

#endif
