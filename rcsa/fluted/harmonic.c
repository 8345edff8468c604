#include "rcsa/fluted/harmonic.h"

#include <math.h>

#include "rcsa/base/units.h"

/* A smaller coefficient is rounding error, as in the cosine of a right angle. */
#define ROUNDING 1e-12

static bool belongs(const struct harmonic *harmonic, enum freedom freedom)
{
	return harmonic->symmetry == 1 ||
	       (freedom == MOVE_Z || freedom == TURN_Z) == (harmonic->waves == 0);
}

int harmonics_of(const struct solid *solid, struct harmonic harmonics[HARMONICS_MAX])
{
	const struct fluted_tool *tool = &solid->tool;
	int symmetry = tool->section.symmetry, count = symmetry > 1 ? HARMONICS_MAX : 1;
	bool hollow = tool->cutter.bore > 0;

	for (int waves = 0; waves < count; waves++) {
		struct harmonic *harmonic = &harmonics[waves];

		*harmonic = (struct harmonic){ .waves = waves,
					       .symmetry = symmetry,
					       .copies = waves && symmetry > 2 ? 2 : 1,
					       .spokes = tool->section.panels * tool->order,
					       .rings = tool->order + hollow,
					       .hollow = hollow };
		for (enum freedom freedom = 0; freedom < FREEDOMS; freedom++) {
			if (!belongs(harmonic, freedom))
				continue;
			harmonic->freedom[harmonic->freedoms++] = freedom;
			harmonic->on_axis += !hollow && freedom < DIRECTIONS;
		}
		harmonic->size = harmonic->on_axis +
				 harmonic->spokes * harmonic->rings * harmonic->copies * DIRECTIONS;
	}
	return count;
}

static void add_term(struct terms *terms, int index, double weight)
{
	if (fabs(weight) < ROUNDING)
		return;
	terms->index[terms->count] = index;
	terms->weight[terms->count++] = weight;
}

/* An entry of the matrix that turns a pair of values through `angle`. */
static double turning(double angle, int row, int column)
{
	return row == column ? cos(angle) : (row - column) * sin(angle);
}

/* Returns an entry of the matrix that rotates a displacement about z. */
static double turning_about_z(double angle, int row, int column)
{
	return row == MOVE_Z || column == MOVE_Z ? row == column : turning(angle, row, column);
}

struct terms harmonic_terms(const struct harmonic *harmonic, struct node node, int copy,
			    int direction)
{
	struct terms terms = { 0 };

	if (node.ring == 0 && !harmonic->hollow) {
		for (int i = 0; i < harmonic->on_axis; i++)
			add_term(&terms, i,
				 turning_about_z(copy * PI / 2, direction, harmonic->freedom[i]));
		return terms;
	}

	int sector = node.spoke / harmonic->spokes;
	int owner = node.spoke % harmonic->spokes * harmonic->rings + node.ring - !harmonic->hollow;
	double angle = TWO_PI * sector / harmonic->symmetry;

	for (int twin = 0; twin < harmonic->copies; twin++)
		for (int from = 0; from < DIRECTIONS; from++)
			add_term(&terms,
				 harmonic->on_axis +
					 (owner * harmonic->copies + twin) * DIRECTIONS + from,
				 turning(harmonic->waves * angle, copy, twin) *
					 turning_about_z(angle, direction, from));
	return terms;
}

double terms_sum(const struct terms *terms, const double *level)
{
	double sum = 0;

	for (int i = 0; i < terms->count; i++)
		sum += terms->weight[i] * level[terms->index[i]];
	return sum;
}

void rigid_displacement(const double motion[FREEDOMS], const double point[DIRECTIONS],
			double displacement[DIRECTIONS])
{
	for (int i = 0; i < DIRECTIONS; i++) {
		int next = (i + 1) % DIRECTIONS, last = (i + 2) % DIRECTIONS;

		displacement[i] = motion[i] + motion[TURN_X + next] * point[last] -
				  motion[TURN_X + last] * point[next];
	}
}

void harmonic_rigid(const struct harmonic *harmonic, const struct solid *solid,
		    enum freedom freedom, double z, double pivot, double *level)
{
	int first = freedom < TURN_X ? MOVE_X : TURN_X, rings = solid->tool.order + 1;

	for (int copy = 0; copy < harmonic->copies; copy++) {
		double motion[FREEDOMS] = { 0 }, displacement[DIRECTIONS];

		for (int i = 0; i < DIRECTIONS; i++)
			motion[first + i] = turning_about_z(copy * PI / 2 - solid->twist * z, i,
							    (int)freedom - first);
		for (int i = 0; i < harmonic->spokes * rings; i++) {
			struct node node = { i / rings, i % rings };
			double complex at = solid_node(solid, node, z);

			rigid_displacement(motion, (double[]){ creal(at), cimag(at), z - pivot },
					   displacement);
			for (int direction = 0; direction < DIRECTIONS; direction++) {
				struct terms terms =
					harmonic_terms(harmonic, node, copy, direction);

				if (terms.count)
					level[terms.index[0]] =
						displacement[direction] / terms.weight[0];
			}
		}
	}
}
