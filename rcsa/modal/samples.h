/*
 * Responses made ready for a modal fit: drift near 0 Hz and lone spikes are left out, smooth
 * stretches are averaged into bins, and each bin is weighted by how far it can be trusted.
 */
#ifndef RCSA_MODAL_SAMPLES_H
#define RCSA_MODAL_SAMPLES_H

#include "rcsa/base/error.h"
#include "rcsa/response/frf.h"

#define MODAL_RESPONSES_MAX 3
#define MODAL_POINTS_MIN 16
#define MODAL_BINS_MAX 1500

struct modal_bin {
	double hz;
	double width; /* Hz */
	double step;  /* between the points that went into it, Hz */
	double complex h[MODAL_RESPONSES_MAX];
	double weight[MODAL_RESPONSES_MAX]; /* one over the error expected of `h` */
};

struct modal_samples {
	size_t responses, count;
	double unit; /* Each bin's `h` is divided by this, the first response's peak. */
	struct modal_bin bin[MODAL_BINS_MAX];
};

/*
 * Takes `count` responses on one grid, the first of them direct. `tolerance` is the error, as a
 * share of the peak, that is not worth telling from noise. Free the result with free().
 */
struct modal_samples *modal_samples_create(const struct frf *responses, size_t count,
					   double tolerance, struct error *err);

/* Leaves out the first `count` bins. */
void modal_samples_drop(struct modal_samples *samples, size_t count);

static inline double modal_bottom_hz(const struct modal_samples *samples)
{
	return samples->bin[0].hz;
}

static inline double modal_top_hz(const struct modal_samples *samples)
{
	return samples->bin[samples->count - 1].hz;
}

#endif
