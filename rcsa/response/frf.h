/* A frequency response: receptance in m/N for motion as exp(+iwt), so damping lags. */
#ifndef RCSA_RESPONSE_FRF_H
#define RCSA_RESPONSE_FRF_H

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>

#include "rcsa/base/error.h"

/* All zeros is the empty response, which stands for a rigid axis. */
struct frf {
	size_t count;
	double *hz; /* strictly rising, at any spacing */
	double complex *h;
};

/* Makes room for `count` points, all zero. */
int frf_alloc(struct frf *frf, size_t count, struct error *err);

int frf_copy(struct frf *to, const struct frf *from, struct error *err);

/* Frees the points and leaves the response empty. */
void frf_release(struct frf *frf);

/*
 * The last of `count` rising frequencies that is not above `hz`, and the share of the way from it
 * to the next. Outside them it is the nearest end, with a share of 0.
 */
size_t grid_step(const double *grid, size_t count, double hz, double *share);

/* The response at `hz`: interpolated between points, the nearest end outside them, 0 when empty. */
double complex frf_at(const struct frf *frf, double hz);

bool frf_equal(const struct frf *a, const struct frf *b);

/* Takes a sensor's mass, in kg, out of the direct response that it measured. */
void frf_remove_mass(struct frf *frf, double mass);

struct peak {
	double hz;
	double size; /* m/N */
};

/* The point of largest magnitude between two frequencies. All zeros if there is none. */
struct peak frf_peak(const struct frf *frf, double from_hz, double to_hz);

/*
 * Returns whether a point is not an end, and is the highest within the share `reach` of its
 * frequency.
 */
bool frf_is_summit(const struct frf *frf, size_t index, double reach);

#endif
