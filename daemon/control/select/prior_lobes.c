/*
 * The zero-order solution, drawn lobe by lobe from a sweep of the chatter frequency. rcsa/lobes
 * solves each speed exactly instead, which these 50000 rough points could not afford.
 */
#include "daemon/control/select/prior_lobes.h"

#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "rcsa/base/rng.h"
#include "rcsa/base/units.h"
#include "rcsa/response/modes.h"

/* At a tooth period of fewer vibrations, there is no lobe to aim for. */
#define FIRST_PERIOD 0.25
#define POINTS_PER_LOBE 48   /* This resolves the steep side of a stable zone. */
#define SWEEP_POINTS 160     /* The sweep's points are densest around the resonance. */
#define SWEEP_REACH 0.45     /* The sweep spans this share of the natural frequency on each side. */
#define DEEPEST 1e4F         /* This is the depth where no lobe passes, for a unit stiffness. */
#define RADIAL_SHARE 0.3     /* Most metals have about this ratio of kn to kt. */
#define ASYMMETRY_SHARE 0.04 /* The two axes' frequencies differ with this relative deviation. */

struct sampled_tool {
	struct modes modes[AXES];
	/* This is the mean force per displacement, for unit depth and kt. */
	double force[AXES][AXES];
};

/* This is one point of the stability boundary. */
struct boundary {
	double hz;
	double depth; /* The depth is not positive where this frequency cannot chatter. */
	/* This fraction of a vibration lies between two teeth, beyond the whole ones. */
	double phase;
};

/* Adds `sign` times the integral of a tooth's directional factors up to `angle`. */
static void add_force(double force[AXES][AXES], double angle, double sign)
{
	double sin_cos = square(sin(angle)) / 2;
	double sin_sin = angle / 2 - sin(2 * angle) / 4, cos_cos = angle - sin_sin;

	force[AXIS_X][AXIS_X] += sign * (-sin_cos - RADIAL_SHARE * sin_sin);
	force[AXIS_X][AXIS_Y] += sign * (-cos_cos - RADIAL_SHARE * sin_cos);
	force[AXIS_Y][AXIS_X] += sign * (sin_sin - RADIAL_SHARE * sin_cos);
	force[AXIS_Y][AXIS_Y] += sign * (sin_cos - RADIAL_SHARE * cos_cos);
}

static void sample_tool(struct sampled_tool *tool, int index, struct rng *rng)
{
	static const double immersions[] = { 1, 0.5, 0.15, 0.7, 1, 0.3, 0.07, 0.2 };
	double swept = acos(1 - 2 * immersions[index % 8]);
	bool down = index / 8 % 3 != 1; /* Most milling is climb milling. */
	double damping = rng_log_uniform(rng, 0.012, 0.05);
	double split = ASYMMETRY_SHARE * rng_normal(rng) / 2;

	/* In one in six, one axis is far stiffer: a thin wall, or a spindle on a flexible ram. */
	double contrast = index % 6 == 5 ? 10 : 1.6;

	*tool = (struct sampled_tool){ 0 };
	for (int axis = 0; axis < AXES; axis++) {
		tool->modes[axis].count = 1;
		tool->modes[axis].mode[0] = (struct mode){
			.hz = axis == AXIS_X ? 1 + split : 1 - split,
			.damping = damping,
			.stiffness = rng_log_uniform(rng, 1, contrast),
		};
	}
	add_force(tool->force, down ? PI : swept, 1);
	add_force(tool->force, down ? PI - swept : 0, -1);
}

/* Solves 1 = depth eigenvalue (1 - exp(-2 pi i phase)). */
static struct boundary boundary_of(double complex eigenvalue, double hz)
{
	return (struct boundary){ hz, 1 / (2 * creal(eigenvalue)), 0.5 + carg(eigenvalue) / PI };
}

/* Lowers the table to the piece of boundary from `a` to `b`, in every lobe. */
static void draw_piece(struct lobe_table *table, struct boundary a, struct boundary b)
{
	if (!(a.depth > 0 && b.depth > 0))
		return;
	for (int lobe = 0;; lobe++) {
		double from = ((lobe + a.phase) / a.hz - table->first_s) / table->step_s;
		double to = ((lobe + b.phase) / b.hz - table->first_s) / table->step_s;
		double low = from < to ? from : to, high = from < to ? to : from;

		if (low >= LOBE_TABLE_POINTS)
			return;
		for (int i = low < 0 ? 0 : (int)low + 1; i <= high && i < LOBE_TABLE_POINTS; i++) {
			double share = (i - from) / (to - from);
			float depth = (float)(1 / ((1 - share) / a.depth + share / b.depth));

			if (depth < table->points[i].height)
				table->points[i] = (struct lobe_point){
					depth, (float)(a.hz + share * (b.hz - a.hz))
				};
		}
	}
}

static void draw_lobes(struct lobe_table *table, const struct sampled_tool *tool)
{
	const double(*force)[AXES] = tool->force;
	double determinant = force[0][0] * force[1][1] - force[0][1] * force[1][0];
	double damping = tool->modes[AXIS_X].mode[0].damping;
	double reach = asinh(SWEEP_REACH / (2 * damping));
	struct boundary last[2] = { 0 };
	double complex last_root = 0;

	table->first_s = FIRST_PERIOD;
	table->step_s = 1.0 / POINTS_PER_LOBE;
	table->repeat_s = 1;
	table->damping = damping;
	table->count = LOBE_TABLE_POINTS;
	for (size_t i = 0; i < table->count; i++)
		table->points[i] = (struct lobe_point){ DEEPEST, 1 };

	for (int i = 0; i <= SWEEP_POINTS; i++) {
		double hz = 1 + 2 * damping * sinh(reach * (2.0 * i / SWEEP_POINTS - 1));
		double complex x = modes_receptance(&tool->modes[AXIS_X], hz);
		double complex y = modes_receptance(&tool->modes[AXIS_Y], hz);
		double complex trace = force[0][0] * x + force[1][1] * y;
		double complex root = csqrt(trace * trace - 4 * determinant * x * y);

		/* Keeps each eigenvalue on its own branch. */
		if (creal(root * conj(last_root)) < 0)
			root = -root;
		last_root = root;
		for (int branch = 0; branch < 2; branch++) {
			struct boundary next =
				boundary_of((trace + (branch ? root : -root)) / 2, hz);

			draw_piece(table, last[branch], next);
			last[branch] = next;
		}
	}
	lobe_table_normalise(table);
}

struct prior_lobes *prior_lobes_create(struct error *err)
{
	struct prior_lobes *prior = malloc(sizeof(*prior));
	struct rng rng = { 1 };

	if (!prior) {
		error_no_memory(err);
		return NULL;
	}
	for (int i = 0; i < PRIOR_TOOLS; i++) {
		struct sampled_tool tool;

		sample_tool(&tool, i, &rng);
		draw_lobes(&prior->tables[i], &tool);
	}
	return prior;
}
