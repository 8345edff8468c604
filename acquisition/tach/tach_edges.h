/*
 * Finds the edges of a tach on an audio channel. It looks at the signal's change over a short lag,
 * which is the same whether the input is AC- or DC-coupled, and whether the pulses are narrow or
 * square. An edge is timed, between samples, by the centroid of that change.
 *
 * A tach is flat for most of the time. Noise, hum and other tones are not, and give no edges.
 */
#ifndef ACQUISITION_TACH_TACH_EDGES_H
#define ACQUISITION_TACH_TACH_EDGES_H

#include "acquisition/block.h"

struct tach_edges;

/* NULL when out of memory. Nothing is allocated later. */
struct tach_edges *tach_edges_create(double sample_rate, enum tach_polarity polarity);
void tach_edges_destroy(struct tach_edges *finder);

/* Call when sound was lost, so that the join is not taken for an edge. */
void tach_edges_skip(struct tach_edges *finder);

/*
 * Hears up to BLOCK_FRAMES_MAX samples, and returns how many edges it put in `edges`, in frames
 * after samples[0]. An edge that began in the block before is negative.
 */
size_t tach_edges_find(struct tach_edges *finder, const float *samples, size_t count,
		       double edges[BLOCK_EDGES_MAX]);

#endif
