#include "rcsa/fluted/outline.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "rcsa/base/memory.h"
#include "rcsa/base/units.h"

int outline_alloc(struct outline *outline, size_t count, struct error *err)
{
	outline->point = allocate(count, sizeof(*outline->point), err);
	outline->count = outline->point ? count : 0;
	return outline->point ? 0 : -1;
}

void outline_release(struct outline *outline)
{
	free(outline->point);
	*outline = (struct outline){ 0 };
}

static double dot(double complex a, double complex b)
{
	return creal(a) * creal(b) + cimag(a) * cimag(b);
}

double segment_nearest(double complex from, double complex to, double complex point)
{
	double squared = dot(to - from, to - from);

	return squared > 0 ? clamp(dot(point - from, to - from) / squared, 0, 1) : 0;
}

/* Sums over the triangles that the sides make with the origin. */
struct outline_measures outline_measure(const struct outline *outline)
{
	struct outline_measures sum = { 0 };

	for (size_t i = 0; i < outline->count; i++) {
		double complex a = outline->point[i], b = outline->point[(i + 1) % outline->count];
		double area = wedge(a, b) / 2;

		sum.area += area;
		sum.centre += area * (a + b) / 3;
		sum.moment += area * (dot(a, a) + dot(a, b) + dot(b, b)) / 12;
		sum.radius = fmax(sum.radius, cabs(a));
	}
	if (sum.area != 0)
		sum.centre /= sum.area;
	return sum;
}

static void drop_repeats(struct outline *outline)
{
	size_t kept = 0;

	for (size_t i = 0; i < outline->count; i++)
		if (!kept || outline->point[i] != outline->point[kept - 1])
			outline->point[kept++] = outline->point[i];
	if (kept > 1 && outline->point[kept - 1] == outline->point[0])
		kept--;
	outline->count = kept;
}

static bool apart(double a, double b, double c, double d)
{
	return (a < c && a < d && b < c && b < d) || (a > c && a > d && b > c && b > d);
}

static bool sides_meet(double complex a, double complex b, double complex c, double complex d)
{
	if (apart(creal(a), creal(b), creal(c), creal(d)) ||
	    apart(cimag(a), cimag(b), cimag(c), cimag(d)))
		return false;
	return wedge(b - a, c - a) * wedge(b - a, d - a) <= 0 &&
	       wedge(d - c, a - c) * wedge(d - c, b - c) <= 0;
}

static int check_simple(const struct outline *outline, struct error *err)
{
	const double complex *point = outline->point;
	size_t count = outline->count;

	for (size_t i = 0; i < count; i++)
		for (size_t k = i + 2; k < (i ? count : count - 1); k++)
			if (sides_meet(point[i], point[i + 1], point[k],
				       point[k + 1 < count ? k + 1 : 0]))
				return fail(
					err,
					"the section crosses itself, between the side from "
					"(%.4g, %.4g) mm and the side from (%.4g, %.4g) mm; list "
					"the points in order, once round",
					creal(point[i]) / MM, cimag(point[i]) / MM,
					creal(point[k]) / MM, cimag(point[k]) / MM);
	return 0;
}

static void reverse(struct outline *outline)
{
	for (size_t i = 0, k = outline->count - 1; i < k; i++, k--) {
		double complex held = outline->point[i];

		outline->point[i] = outline->point[k];
		outline->point[k] = held;
	}
}

int outline_prepare(struct outline *outline, struct error *err)
{
	drop_repeats(outline);
	if (outline->count < OUTLINE_POINTS_MIN || outline->count > OUTLINE_POINTS_MAX)
		return fail(err, "the section has %zu points; give %d to %d, all the way round",
			    outline->count, OUTLINE_POINTS_MIN, OUTLINE_POINTS_MAX);
	if (check_simple(outline, err))
		return -1;

	struct outline_measures measures = outline_measure(outline);

	if (!isnormal(measures.area) || !isfinite(measures.moment))
		return fail(err, "the section's points enclose no area");
	if (measures.area < 0)
		reverse(outline);
	for (size_t i = 0; i < outline->count; i++)
		outline->point[i] -= measures.centre;
	return 0;
}
