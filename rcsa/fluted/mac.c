#include "rcsa/fluted/mac.h"

#include <math.h>

#include "rcsa/base/units.h"

/* Modes whose frequencies agree to this share are a repeated pair. */
#define TWINS 1e-6
/*
 * The second mode of a pair is ignored if the readings show less than this share of it, beside the
 * first. It would add only rounding error.
 */
#define VISIBLE 1e-9
/* A point may lie off the tool by this share of the diameter, as a sensor's centre does. */
#define OFF_TOOL 0.5

/* Sums over the readings of the products of a mode with the shape, itself and the next mode. */
struct sums {
	double shape, self, next;
};

static double add_reading(const struct free_modes *modes, const struct reading *reading,
			  double scale, struct sums *sums)
{
	double moved[FREE_MODES_MAX + 1][DIRECTIONS] = { 0 }, squares = 0;

	free_modes_at(modes, reading->point, moved);
	for (int k = 0; k < DIRECTIONS; k++) {
		double value = reading->moved[k] / scale;

		if (isnan(value))
			continue;
		squares += square(value);
		for (size_t i = 0; i < free_modes_count(modes); i++) {
			sums[i].shape += moved[i][k] * value;
			sums[i].self += square(moved[i][k]);
			sums[i].next += moved[i][k] * moved[i + 1][k];
		}
	}
	return squares;
}

/* Returns the squared length of the shape's projection on a mode, or on a repeated pair. */
static double projection(const struct sums *mode, bool twins)
{
	const struct sums *first = twins && mode[1].self > mode[0].self ? &mode[1] : mode;
	const struct sums *second = first == mode ? &mode[1] : mode;

	if (!(first->self > 0))
		return 0;

	double sum = square(first->shape) / first->self, shared = mode->next / first->self;
	double apart = twins ? second->self - shared * mode->next : 0;

	if (apart > VISIBLE * first->self)
		sum += square(second->shape - shared * first->shape) / apart;
	return sum;
}

static int check_point(const struct cutter *cutter, double diameter, const double *point,
		       struct error *err)
{
	double width = fmax(diameter, cutter->shank_diameter), margin = OFF_TOOL * width;

	if (hypot(point[MOVE_X], point[MOVE_Y]) <= width / 2 + margin && point[MOVE_Z] >= -margin &&
	    point[MOVE_Z] <= cutter->length + margin)
		return 0;
	return fail(
		err,
		"the point (%g, %g, %g) mm is off the tool; z runs along its axis from 0 at the "
		"butt to %g mm",
		point[MOVE_X] / MM, point[MOVE_Y] / MM, point[MOVE_Z] / MM, cutter->length / MM);
}

int mac_best_match(const struct free_modes *modes, const struct reading *readings, size_t count,
		   struct mac_match *best, struct error *err)
{
	const struct fluted_tool *tool = free_modes_tool(modes);
	struct sums sums[FREE_MODES_MAX + 1] = { 0 };
	size_t known = free_modes_count(modes);
	double scale = 0, squares = 0;

	for (size_t i = 0; i < count; i++) {
		if (check_point(&tool->cutter, tool->diameter, readings[i].point, err))
			return -1;
		for (int k = 0; k < DIRECTIONS; k++)
			scale = fmax(scale, fabs(readings[i].moved[k]));
	}
	if (!isnormal(scale))
		return fail(err, "the shape does not move");
	for (size_t i = 0; i < count; i++)
		squares += add_reading(modes, &readings[i], scale, sums);
	*best = (struct mac_match){ 0 };
	for (size_t i = 0; i < known; i++) {
		bool twins = i + 1 < known &&
			     free_mode(modes, i + 1).hz < (1 + TWINS) * free_mode(modes, i).hz;
		double mac = fmin(projection(&sums[i], twins) / squares, 1);

		if (mac > best->mac)
			*best = (struct mac_match){ i, mac };
		i += twins;
	}
	return 0;
}
