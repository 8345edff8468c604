#include "rcsa/shrink/match.h"

#include <math.h>

#include "rcsa/base/units.h"
#include "rcsa/beam/section.h"
#include "rcsa/shrink/multipoint.h"
#include "rcsa/shrink/overlap.h"
#include "rcsa/shrink/slice.h"

/* In a fit of more than this many of the hub's radii, neither end feels the other. */
#define LONG_FIT_RADII 6.0
#define POINTS 65
/*
 * The factor of a real fit lies between 0.2 and 1. Bisection narrows this bracket to a part in 1e8.
 */
#define FACTOR_LEAST 0.01
#define FACTOR_MOST 4.0
#define BISECTIONS 30

static void make_uniform(struct seat *uniform, const struct seat *seat)
{
	const struct seat_part *front = seat->parts;

	while (!front->grips)
		front++;

	double length = fmin(seat->to - seat->from, LONG_FIT_RADII * front->hub.outer / 2);

	*uniform = (struct seat){
		.shank = seat->shank, .theory = seat->theory, .to = length, .count = 1
	};
	uniform->shank.length = length;
	uniform->parts[0] = (struct seat_part){ .to = length,
						.hub = section_part(&front->hub, 0, 0),
						.grips = true };
}

/* Spreads a row evenly over the fit. */
static void spread(struct bond points[POINTS], const struct bond *row, double length, double factor)
{
	struct bond rows[] = { { .depth = 0 }, { .depth = length } };
	const struct profile even = { ARRAY_SIZE(rows), rows };

	bond_add(&rows[0], row, 1 / factor);
	bond_add(&rows[1], row, 1 / factor);
	for (size_t i = 0; i < POINTS; i++)
		points[i] = (struct bond){ .depth = seat_point(0, length, i, POINTS) };
	profile_gather(&even, points, POINTS);
}

int match_solid(const struct seat *seat, double *factor, struct error *err)
{
	struct bond points[POINTS], row = { 0 };
	struct seat uniform;
	double wanted, low = FACTOR_LEAST, high = FACTOR_MOST;

	make_uniform(&uniform, seat);

	struct slice slice = slice_cut(&uniform, uniform.parts, 0);

	if (overlap_compliance(&slice.shank, &slice.hub, uniform.to, &wanted, err))
		return -1;
	slice_stick(&slice, &row);
	spread(points, &row, uniform.to, 1);

	struct multipoint *multipoint = multipoint_create(&uniform, points, POINTS, err);

	if (!multipoint)
		return -1;
	for (int i = 0; i < BISECTIONS; i++) {
		*factor = sqrt(low * high);
		spread(points, &row, uniform.to, *factor);
		if (creal(multipoint_nose(multipoint, (struct receptance){ 0 }, 0).p) > wanted)
			high = *factor;
		else
			low = *factor;
	}
	multipoint_destroy(multipoint);
	return 0;
}
