#include "rcsa/fluted/catalogue.h"

#include <math.h>
#include <stdbool.h>

#include "rcsa/base/bisect.h"
#include "rcsa/base/units.h"

/*
 * The rake face's share of a gullet's angle, and the land's share of the pitch when the numbers
 * leave it open. Both were settled on the first endmill of Bediz et al. (2011) alone.
 */
#define RAKE_SHARE 0.1
#define LAND_USUAL 0.09
#define LAND_MAX 0.7
/* The core is at least this share of the diameter. Drills have the thinnest webs, of about 0.15. */
#define CORE_MIN 0.1

/*
 * The polygon has this many sides on each of the rake face, the back and the land. Its area is then
 * right to 0.02 %.
 */
#define SIDES_EACH 64
#define BISECTIONS 40
/* Catalogue diameters have three figures. */
#define DIAMETER_TOLERANCE 2e-3

/* Radii in m. The land is a share of the pitch. */
struct tooth {
	double outer, core, land;
};

/*
 * One parameter, `fullness`, sets a tooth's shape. Above 0 it is the land's share of the pitch.
 * Teeth with no land still hold their area farther out than some tools do, so below 0 they are
 * shortened, until at -1 a round bar is left.
 */
static struct tooth tooth_of(const struct catalogue *catalogue, double fullness, double core)
{
	double radius = catalogue->diameter / 2;

	return (struct tooth){ radius + fmin(fullness, 0) * (radius - core), core,
			       fmax(fullness, 0) };
}

/* The radius of the bar that has the same mean of r^power round the tooth. */
static double mean_radius(struct tooth tooth, int power)
{
	double gullet = 0, binomial = 1;

	for (int k = 0; k <= power; k++) {
		gullet += binomial * pow(tooth.core, power - k) * pow(tooth.outer - tooth.core, k) /
			  (2 * k + 1);
		binomial *= (double)(power - k) / (k + 1);
	}
	return pow(tooth.land * pow(tooth.outer, power) + (1 - tooth.land) * gullet, 1.0 / power);
}

static double area_diameter(struct tooth tooth)
{
	return 2 * mean_radius(tooth, 2);
}

static double inertia_diameter(struct tooth tooth)
{
	return 2 * mean_radius(tooth, 4);
}

struct core_search {
	const struct catalogue *catalogue;
	double fullness;
};

static bool is_core_too_thin(const void *context, double core)
{
	const struct core_search *search = context;
	const struct catalogue *catalogue = search->catalogue;
	struct tooth tooth = tooth_of(catalogue, search->fullness, core);

	return catalogue->area_diameter > 0 ? area_diameter(tooth) < catalogue->area_diameter
					    : inertia_diameter(tooth) < catalogue->inertia_diameter;
}

/* Returns the tooth of this fullness that matches the first of the catalogue's given diameters. */
static struct tooth match_first(const struct catalogue *catalogue, double fullness)
{
	const struct core_search search = { catalogue, fullness };
	struct bracket core = { CORE_MIN * catalogue->diameter / 2, catalogue->diameter / 2 };

	if (catalogue->core_diameter > 0)
		return tooth_of(catalogue, fullness, catalogue->core_diameter / 2);
	core = bisect(core, BISECTIONS, is_core_too_thin, &search);
	return tooth_of(catalogue, fullness, core.high);
}

static bool is_tooth_too_thin(const void *context, double fullness)
{
	const struct catalogue *catalogue = context;
	struct tooth tooth = match_first(catalogue, fullness);

	return catalogue->inertia_diameter > 0
		       ? inertia_diameter(tooth) < catalogue->inertia_diameter
		       : area_diameter(tooth) < catalogue->area_diameter;
}

static struct tooth match_both(const struct catalogue *catalogue)
{
	struct bracket fullness = { -1, LAND_MAX };

	fullness = bisect(fullness, BISECTIONS, is_tooth_too_thin, catalogue);
	return match_first(catalogue, fullness.high);
}

static bool misses(double given, double found)
{
	return given > 0 && !(fabs(found / given - 1) < DIAMETER_TOLERANCE);
}

static int choose_tooth(const struct catalogue *catalogue, struct tooth *tooth, struct error *err)
{
	double core = catalogue->core_diameter, diameter = catalogue->diameter;
	int given = (core > 0) + (catalogue->area_diameter > 0) + (catalogue->inertia_diameter > 0);

	if (catalogue->teeth < FLUTES_MIN || catalogue->teeth > FLUTES_MAX)
		return fail(err, "the 3-D model takes %d to %d flutes, not %d", FLUTES_MIN,
			    FLUTES_MAX, catalogue->teeth);
	if (given < 1 || given > 2)
		return fail(err, "give one or two of the core, the area and the second moment");
	if (core > 0 && (core < CORE_MIN * diameter || core > diameter))
		return fail(err, "a tool of %g mm has a core of %g to %g mm, not %g mm",
			    diameter / MM, CORE_MIN * diameter / MM, diameter / MM, core / MM);
	*tooth = given == 1 ? match_first(catalogue, LAND_USUAL) : match_both(catalogue);
	if (misses(catalogue->area_diameter, area_diameter(*tooth)) ||
	    misses(catalogue->inertia_diameter, inertia_diameter(*tooth)))
		return fail(
			err,
			"no flutes of %g mm have those diameters; the nearest have a core of "
			"%.4g mm, the area of a %.4g mm bar, and the second moment of a %.4g mm "
			"bar",
			diameter / MM, 2 * tooth->core / MM, area_diameter(*tooth) / MM,
			inertia_diameter(*tooth) / MM);
	return 0;
}

int catalogue_outline(const struct catalogue *catalogue, struct outline *outline, struct error *err)
{
	struct tooth tooth;

	if (choose_tooth(catalogue, &tooth, err))
		return -1;

	double pitch = TWO_PI / catalogue->teeth, gullet = (1 - tooth.land) * pitch;
	const double corner[] = { 0, RAKE_SHARE * gullet, gullet, pitch };
	size_t parts = tooth.land > DIAMETER_TOLERANCE ? 3 : 2, count = 0;

	if (outline_alloc(outline, (size_t)catalogue->teeth * parts * SIDES_EACH, err))
		return -1;
	for (int flute = 0; flute < catalogue->teeth; flute++) {
		for (size_t i = 0; i < parts * SIDES_EACH; i++) {
			size_t part = i / SIDES_EACH;
			double along = (double)(i % SIDES_EACH) / SIDES_EACH;
			const double height[] = { square(1 - along), square(along), 1 };
			double angle = corner[part] + along * (corner[part + 1] - corner[part]);

			outline->point[count++] =
				(tooth.core + height[part] * (tooth.outer - tooth.core)) *
				turn_by(flute * pitch + angle);
		}
	}
	return 0;
}
