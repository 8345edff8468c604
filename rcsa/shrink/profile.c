#include "rcsa/shrink/profile.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "rcsa/base/memory.h"
#include "rcsa/base/units.h"

/* A matrix of rank one that was rounded to five digits still counts as passive. */
#define ROUNDING 1e-4

int profile_alloc(struct profile *profile, size_t count, struct error *err)
{
	assert(count);
	profile->rows = allocate(count, sizeof(*profile->rows), err);
	profile->count = profile->rows ? count : 0;
	return profile->rows ? 0 : -1;
}

void profile_release(struct profile *profile)
{
	free(profile->rows);
	*profile = (struct profile){ 0 };
}

static int check_matrix(const struct joint_matrix *matrix, const char *name, struct error *err)
{
	if (!isfinite(matrix->x * matrix->theta + square(matrix->cross)))
		return fail(err, "the %s is too large to be real; check its units", name);
	if (matrix->x < 0 || matrix->theta < 0)
		return fail(err, "the fit is not passive: its %s is negative; correct the sign",
			    name);
	if (fabs(matrix->cross) > (1 + ROUNDING) * sqrt(matrix->x * matrix->theta))
		return fail(err,
			    "the fit is not passive: its cross %s is above the geometric mean of "
			    "the other two; lower it",
			    name);
	return 0;
}

int profile_check_row(const struct profile *profile, size_t row, struct error *err)
{
	const struct bond *bond = &profile->rows[row];

	if (!(bond->depth >= 0 && isfinite(bond->depth)))
		return fail(err, "a depth of %g mm is not in the holder; measure from the nose in",
			    bond->depth / MM);
	if (row && bond->depth < bond[-1].depth)
		return fail(err, "a depth of %g mm follows %g mm; sort the rows from the nose in",
			    bond->depth / MM, bond[-1].depth / MM);
	if (check_matrix(&bond->stiffness, "stiffness", err) ||
	    check_matrix(&bond->damping, "damping", err))
		return -1;
	return check_matrix(&bond->hysteresis, "hysteresis", err);
}

static void matrix_add(struct joint_matrix *sum, const struct joint_matrix *matrix, double weight)
{
	sum->x += weight * matrix->x;
	sum->theta += weight * matrix->theta;
	sum->cross += weight * matrix->cross;
}

void bond_add(struct bond *sum, const struct bond *bond, double weight)
{
	matrix_add(&sum->stiffness, &bond->stiffness, weight);
	matrix_add(&sum->damping, &bond->damping, weight);
	matrix_add(&sum->hysteresis, &bond->hysteresis, weight);
}

/*
 * Integrates the profile over the overlap of an interval between rows and one between points.
 * Gauss's two-point rule is exact for it.
 */
static void gather_overlap(const struct bond rows[2], struct bond points[2])
{
	double from = fmax(rows[0].depth, points[0].depth);
	double length = fmin(rows[1].depth, points[1].depth) - from;

	for (int side = -1; length > 0 && side <= 1; side += 2) {
		double depth = from + length * (1 + side / sqrt(3)) / 2;
		double row = (depth - rows[0].depth) / (rows[1].depth - rows[0].depth);
		double point = (depth - points[0].depth) / (points[1].depth - points[0].depth);
		struct bond there = { 0 };

		bond_add(&there, &rows[0], 1 - row);
		bond_add(&there, &rows[1], row);
		bond_add(&points[0], &there, (1 - point) * length / 2);
		bond_add(&points[1], &there, point * length / 2);
	}
}

void profile_gather(const struct profile *profile, struct bond *points, size_t count)
{
	for (size_t row = 0, point = 0; row + 1 < profile->count && point + 1 < count;) {
		gather_overlap(&profile->rows[row], &points[point]);
		if (profile->rows[row + 1].depth < points[point + 1].depth)
			row++;
		else
			point++;
	}
}
