/* What acquisition hands on: a few milliseconds of sound, and the tach on the same clock. */
#ifndef ACQUISITION_BLOCK_H
#define ACQUISITION_BLOCK_H

#include <stdbool.h>
#include <stddef.h>

#define SAMPLE_RATE_MAX 192000
#define BLOCK_SECONDS 0.005
#define BLOCK_FRAMES_MAX 960 /* BLOCK_SECONDS at SAMPLE_RATE_MAX */
#define BLOCK_EDGES_MAX 512
#define SENSOR_AXES_MAX 3

enum tach_source {
	TACH_NONE, /* the speed is tracked from the sound */
	TACH_AUDIO,
	TACH_GPIO,
};

enum tach_polarity {
	TACH_EITHER, /* whichever the signal shows first and strongest */
	TACH_RISING,
	TACH_FALLING,
};

/* Plain data, so that a block can be copied through a queue. Full scale is 1. */
struct block {
	size_t frames;
	bool gap; /* sound was lost just before this block */
	float mic[BLOCK_FRAMES_MAX];
	float tach[BLOCK_FRAMES_MAX]; /* with TACH_AUDIO */

	/* With TACH_GPIO: rising times in frames after mic[0]. A late edge is negative. */
	size_t edge_count;
	double edges[BLOCK_EDGES_MAX];

	/* An accelerometer's first axis is in `mic`, and any others are here. */
	float other_axis[SENSOR_AXES_MAX - 1][BLOCK_FRAMES_MAX];
};

static inline const float *block_axis(const struct block *block, size_t axis)
{
	return axis ? block->other_axis[axis - 1] : block->mic;
}

#endif
