/* The last few seconds of sound and tach, from which a clip can be cut. */
#ifndef ACQUISITION_AUDIO_PRETRIGGER_H
#define ACQUISITION_AUDIO_PRETRIGGER_H

#include "acquisition/block.h"

/* The microphone, and the tach if there is one, interleaved. Free it with free(). */
struct clip {
	double sample_rate;
	int channels;
	size_t frames;
	float samples[];
};

struct pretrigger;

/* Each returns NULL for lack of memory. GPIO edges are drawn as pulses on the second channel. */
struct pretrigger *pretrigger_create(double sample_rate, enum tach_source tach, double seconds);
struct clip *pretrigger_cut(const struct pretrigger *pretrigger, double seconds);

void pretrigger_destroy(struct pretrigger *pretrigger);

/* A gap empties the buffer first: a clip with one in it would not replay as it was heard. */
void pretrigger_feed(struct pretrigger *pretrigger, const struct block *block);

#endif
