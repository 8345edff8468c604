/*
 * A WAV stream on a FIFO, handed on as it arrives. Writers may come late, pause, and follow one
 * another, each with a header of its own, whose sizes are not believed.
 */
#ifndef ACQUISITION_AUDIO_STREAM_H
#define ACQUISITION_AUDIO_STREAM_H

#include "acquisition/audio/pcm.h"
#include "acquisition/audio/source.h"
#include "ipc/os/await.h"

struct stream;

struct stream *stream_open(const char *path, struct pcm_channels use, struct error *err);
void stream_close(struct stream *stream);

/* As source_read() and source_sample_rate(), but errors do not name the FIFO. */
enum source_status stream_read(struct stream *stream, struct deadline deadline, struct block *block,
			       struct error *err);
double stream_sample_rate(const struct stream *stream);

/* Whether the last read emptied the FIFO, and left less than a block in hand. */
bool stream_is_drained(const struct stream *stream);

#endif
