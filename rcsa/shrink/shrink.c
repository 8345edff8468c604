#include "rcsa/shrink/shrink.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "rcsa/base/units.h"
#include "rcsa/shrink/multipoint.h"

/* A table may stop this short of an end of the fit, in m: the CNC's unit of overhang. */
#define SPAN_TOLERANCE (0.01 * MM)
/*
 * A determinant below this share of its diagonal's product is rounding error: the matrix is
 * singular.
 */
#define SINGULAR 1e-9

static double table_end(const struct profile *table)
{
	return table->rows[table->count - 1].depth;
}

int shrink_check(const struct assembly *assembly, struct error *err)
{
	const struct shrink_fit *fit = assembly->shrink;
	struct seat seat;

	if (fit->points < 2 || fit->points > SHRINK_POINTS_MAX)
		return fail(err, "a shrink fit takes 2 to %d points", SHRINK_POINTS_MAX);
	if (!assembly->holder_count)
		return fail(err, "a shrink fit needs the holder's shape; describe its sections");
	seat_find(&seat, assembly, INFINITY);
	if (seat.to == 0)
		return fail(err,
			    "no bore of the holder grips the %g mm shank; give the bore the same "
			    "diameter where it does",
			    seat.shank.outer / MM);
	for (size_t i = 0; i < fit->table.count; i++)
		if (profile_check_row(&fit->table, i, err))
			return fail_within(err, "row %zu", i + 1);
	return fit->table.count ? 0 : contact_check(&fit->contact, &seat, err);
}

/* Whether the table resists every rigid motion of the shank. */
static bool table_holds(const struct profile *table, const struct seat *seat)
{
	struct bond ends[] = { { .depth = seat->from }, { .depth = seat->to } };
	const struct joint_matrix *front = &ends[0].stiffness, *rear = &ends[1].stiffness;
	double length = seat->to - seat->from;

	profile_gather(table, ends, ARRAY_SIZE(ends));

	double x = front->x + rear->x, cross = front->cross + rear->cross - length * rear->x;
	double theta = front->theta + rear->theta + length * (length * rear->x - 2 * rear->cross);

	return square(cross) < (1 - SINGULAR) * x * theta;
}

int shrink_check_at(const struct assembly *assembly, double overhang, struct error *err)
{
	const struct profile *table = &assembly->shrink->table;
	struct seat seat;

	if (shrink_check(assembly, err))
		return -1;
	seat_find(&seat, assembly, assembly->cutter.length - overhang);
	if (seat.to == 0)
		return fail(err,
			    "at an overhang of %g mm the shank does not reach the bore that grips "
			    "it; insert it deeper",
			    overhang / MM);
	if (!table->count)
		return 0;
	if (table->rows[0].depth > seat.from + SPAN_TOLERANCE ||
	    table_end(table) < seat.to - SPAN_TOLERANCE)
		return fail(err,
			    "the profile does not span the fit: it runs from %g to %g mm deep, and "
			    "at an overhang of %g mm the fit runs from %g to %g mm; add rows",
			    table->rows[0].depth / MM, table_end(table) / MM, overhang / MM,
			    seat.from / MM, seat.to / MM);
	if (!table_holds(table, &seat))
		return fail(err,
			    "the profile has no stiffness to hold the tool from %g to %g mm deep; "
			    "check its columns",
			    seat.from / MM, seat.to / MM);
	return 0;
}

void shrink_overhangs(const struct assembly *assembly, double *shortest, double *longest)
{
	const struct profile *table = &assembly->shrink->table;
	struct seat seat;

	seat_find(&seat, assembly, INFINITY);
	*longest -= seat.from;
	if (table->count && table_end(table) < seat.to - SPAN_TOLERANCE)
		*shortest = fmax(*shortest, assembly->cutter.length - table_end(table));
}

int shrink_profile(const struct assembly *assembly, double overhang, struct profile *profile,
		   struct error *err)
{
	const struct shrink_fit *fit = assembly->shrink;
	struct seat seat;

	*profile = (struct profile){ 0 };
	if (assembly_check(assembly, overhang, err) || shrink_check_at(assembly, overhang, err))
		return -1;
	if (!fit->table.count) {
		seat_find(&seat, assembly, assembly->cutter.length - overhang);
		return contact_profile(&fit->contact, &seat, overhang, profile, err);
	}
	if (profile_alloc(profile, fit->table.count, err))
		return -1;
	memcpy(profile->rows, fit->table.rows, profile->count * sizeof(*profile->rows));
	return 0;
}

static int couple_at(const struct seat *seat, const struct bond *points, size_t count,
		     struct split *split, struct error *err)
{
	struct multipoint *multipoint = multipoint_create(seat, points, count, err);

	if (!multipoint)
		return -1;
	for (struct sides *at = split->at; at < split->at + split->count; at++)
		at->nose = multipoint_nose(multipoint, at->nose, at->hz);
	multipoint_destroy(multipoint);
	return 0;
}

int shrink_couple(const struct assembly *assembly, double overhang, struct split *split,
		  struct error *err)
{
	size_t count = (size_t)assembly->shrink->points;
	struct profile profile, points;
	struct seat seat;

	if (shrink_profile(assembly, overhang, &profile, err))
		return -1;

	int status = profile_alloc(&points, count, err);

	if (!status) {
		seat_find(&seat, assembly, assembly->cutter.length - overhang);
		for (size_t i = 0; i < count; i++)
			points.rows[i].depth = seat_point(seat.from, seat.to, i, count);
		profile_gather(&profile, points.rows, count);
		status = couple_at(&seat, points.rows, count, split, err);
	}
	profile_release(&points);
	profile_release(&profile);
	return status;
}
