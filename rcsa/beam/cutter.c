#include "rcsa/beam/cutter.h"

#include <math.h>

#include "rcsa/base/units.h"
#include "rcsa/beam/section.h"

/*
 * The equal-area diameters of the four-flute tools of Bediz et al. are 0.78 and 0.80 of the
 * nominal. More teeth mean shallower gullets and a thicker core; the slope and the cap are
 * estimates.
 */
#define SHARE_FOUR_TEETH 0.80
#define SHARE_PER_TOOTH 0.015
#define SHARE_MAX 0.90

int cutter_check(const struct cutter *cutter, struct error *err)
{
	double relieved = cutter->flute_length + cutter->neck_length;
	struct section sections[CUTTER_SECTIONS_MAX];

	if (cutter->length > 0 && relieved > cutter->length + LENGTH_TOLERANCE)
		return fail(err, "the flutes%s are %g mm long, but the whole tool only %g mm",
			    cutter->neck_length > 0 ? " and the neck" : "", relieved / MM,
			    cutter->length / MM);

	size_t count = cutter_sections(cutter, fmax(cutter->length, relieved + MM), sections);

	for (size_t i = 0; i < count; i++)
		if (section_check(&sections[i], err))
			return fail_within(err, "the tool");
	return 0;
}

size_t cutter_sections(const struct cutter *cutter, double length,
		       struct section sections[CUTTER_SECTIONS_MAX])
{
	const struct section all[] = {
		{ .length = length - cutter->neck_length - cutter->flute_length,
		  .outer = cutter->shank_diameter },
		{ .length = cutter->neck_length, .outer = cutter->neck_diameter },
		{ .length = cutter->flute_length,
		  .outer = cutter->area_diameter,
		  .inertia_diameter = cutter->inertia_diameter,
		  .helix = cutter->helix },
	};
	size_t count = 0;

	for (size_t i = 0; i < ARRAY_SIZE(all); i++) {
		if (all[i].length < LENGTH_TOLERANCE)
			continue;
		sections[count] = all[i];
		sections[count].material = cutter->material;
		sections[count++].bore = cutter->bore;
	}
	return count;
}

double equivalent_from_area(double area)
{
	return sqrt(4 * area / PI);
}

double equivalent_from_inertia(double second_moment)
{
	return pow(64 * second_moment / PI, 0.25);
}

double equivalent_from_volume(double volume, double flute_length)
{
	return equivalent_from_area(volume / flute_length);
}

double equivalent_from_mass(const struct cutter *cutter, double mass)
{
	double shank_length = cutter->length - cutter->neck_length - cutter->flute_length;
	double plain = square(cutter->shank_diameter) * shank_length +
		       square(cutter->neck_diameter) * cutter->neck_length -
		       square(cutter->bore) * cutter->length;
	double volume = mass / cutter->material.density - PI / 4 * plain;

	return equivalent_from_volume(fmax(volume, 0), cutter->flute_length);
}

double equivalent_from_teeth(double diameter, int teeth)
{
	return diameter * fmin(SHARE_FOUR_TEETH + SHARE_PER_TOOTH * (teeth - 4), SHARE_MAX);
}
