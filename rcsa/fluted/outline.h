/* The boundary of a fluted cross-section as a polygon. A point is x + iy, in m. */
#ifndef RCSA_FLUTED_OUTLINE_H
#define RCSA_FLUTED_OUTLINE_H

#include <complex.h>
#include <stddef.h>

#include "rcsa/base/error.h"

#define OUTLINE_POINTS_MIN 8
/*
 * This allows a point for each pixel round a large photograph. The time to check them grows as
 * their number squared.
 */
#define OUTLINE_POINTS_MAX 10000

/* The last point joins the first. */
struct outline {
	size_t count;
	double complex *point;
};

struct outline_measures {
	double area;           /* m^2; negative if the points run clockwise */
	double complex centre; /* of that area */
	double moment;         /* m^4 about the origin: the mean of the two bending planes */
	double radius;         /* of the point farthest from the origin */
};

int outline_alloc(struct outline *outline, size_t count, struct error *err);
void outline_release(struct outline *outline);

/*
 * Makes measured points ready for use: without repeats, anticlockwise, and centred. Refuses a
 * boundary that crosses or touches itself, and says where.
 */
int outline_prepare(struct outline *outline, struct error *err);

struct outline_measures outline_measure(const struct outline *outline);

/* Positive when `b` points to the left of `a`. */
static inline double wedge(double complex a, double complex b)
{
	return creal(a) * cimag(b) - cimag(a) * creal(b);
}

static inline double complex turn_by(double angle)
{
	return cexp(angle * I);
}

/* The share of the way from `from` to `to` at which the segment comes nearest to `point`. */
double segment_nearest(double complex from, double complex to, double complex point);

#endif
