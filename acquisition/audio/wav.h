/*
 * The header of an uncompressed WAV or RF64. libsndfile believes the sizes in it, which a stream
 * cannot know, a power loss leaves unwritten, and more than 4 GB of sound overflows.
 */
#ifndef ACQUISITION_AUDIO_WAV_H
#define ACQUISITION_AUDIO_WAV_H

#include <stdint.h>

#include "acquisition/audio/pcm.h"

#define WAV_HEADER_MAX 262144 /* bytes; recorders pad theirs to 32 kB at most */
#define WAV_SIGNATURE_BYTES 12

struct wav_header {
	struct pcm_format format;
	size_t data_offset;  /* bytes before the first sample */
	uint64_t data_bytes; /* as declared */
};

enum wav_result {
	WAV_COMPLETE,
	WAV_INCOMPLETE, /* the samples begin after the bytes given */
	WAV_OTHER,      /* no WAV, a compressed one, or nonsense */
};

/* Whether WAV_SIGNATURE_BYTES bytes are the start of a header. */
bool wav_begins(const unsigned char *bytes);

enum wav_result wav_parse(const unsigned char *bytes, size_t size, struct wav_header *header);

/* How many bytes of samples the regular file `fd`, of `file_bytes` in all, really holds. */
uint64_t wav_true_data_bytes(int fd, uint64_t file_bytes, const struct wav_header *header);

#endif
