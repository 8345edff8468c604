#include "rcsa/assembly/assembly.h"

#include <math.h>

#include "rcsa/base/units.h"
#include "rcsa/beam/section.h"

/* A bore may be this share of the shank's diameter: a shrink fit, or inches rounded to mm. */
#define TIGHTEST_BORE 0.99
/* Makers of holders ask for a grip of about this many shank diameters. */
#define GRIP_DIAMETERS 2.0
/* With no length given, a tool is taken to be no more slender than this. */
#define OVERHANG_DIAMETERS_MAX 20.0

/* Returns how far the shank can go in. `*stop` is the number of the section that stops it, or 0. */
static double bore_depth(const struct assembly *assembly, size_t *stop)
{
	double depth = 0;

	for (*stop = assembly->holder_count; *stop; --*stop) {
		const struct section *section = &assembly->holder[*stop - 1];

		if (section->bore < TIGHTEST_BORE * assembly->cutter.shank_diameter)
			break;
		depth += section->length;
	}
	return depth;
}

double assembly_bore_depth(const struct assembly *assembly)
{
	size_t stop;

	return bore_depth(assembly, &stop);
}

static int check_insertion(const struct assembly *assembly, double overhang, struct error *err)
{
	const struct cutter *cutter = &assembly->cutter;
	size_t stop;
	double depth = bore_depth(assembly, &stop), inserted = cutter->length - overhang;

	if (inserted <= depth + LENGTH_TOLERANCE)
		return 0;
	if (stop == assembly->holder_count)
		return fail(err, "the %g mm shank does not fit the %g mm bore of holder %zu",
			    cutter->shank_diameter / MM, assembly->holder[stop - 1].bore / MM,
			    stop);
	return fail(err,
		    "an overhang of %g mm leaves %g mm of shank in the holder, whose bore is only "
		    "%g mm deep; the shortest overhang is %g mm",
		    overhang / MM, inserted / MM, depth / MM, (cutter->length - depth) / MM);
}

int assembly_check(const struct assembly *assembly, double overhang, struct error *err)
{
	const struct cutter *cutter = &assembly->cutter;
	double relieved = cutter->flute_length + cutter->neck_length;

	if (cutter_check(cutter, err))
		return -1;
	for (size_t i = 0; i < assembly->holder_count; i++)
		if (section_check(&assembly->holder[i], err))
			return fail_within(err, "holder %zu", i + 1);
	if (!(overhang > LENGTH_TOLERANCE))
		return fail(err, "the overhang must be above zero");
	if (cutter->length > 0 && overhang > cutter->length - LENGTH_TOLERANCE)
		return fail(err,
			    "an overhang of %g mm leaves nothing to hold of a tool whose length "
			    "is %g mm",
			    overhang / MM, cutter->length / MM);
	if (overhang < relieved - LENGTH_TOLERANCE)
		return fail(err,
			    "an overhang of %g mm puts the flutes%s, %g mm long, in the holder",
			    overhang / MM, cutter->neck_length > 0 ? " and the neck" : "",
			    relieved / MM);
	return assembly->holder_count ? check_insertion(assembly, overhang, err) : 0;
}

void assembly_overhangs(const struct assembly *assembly, double *shortest, double *longest)
{
	const struct cutter *cutter = &assembly->cutter;
	size_t stop;

	*shortest = fmax(cutter->flute_length + cutter->neck_length, cutter->shank_diameter);
	if (assembly->holder_count)
		*shortest = fmax(*shortest, cutter->length - bore_depth(assembly, &stop));
	*longest = cutter->length > 0 ? cutter->length - GRIP_DIAMETERS * cutter->shank_diameter
				      : OVERHANG_DIAMETERS_MAX * cutter->shank_diameter;
}

size_t assembly_holder_sections(const struct assembly *assembly, double overhang,
				struct section sections[HOLDER_SECTIONS_MAX + 1])
{
	const struct cutter *cutter = &assembly->cutter;
	double empty = overhang - cutter->length; /* from a section's start to the shank's end */
	size_t count = 0;

	for (size_t i = 0; i < assembly->holder_count; i++)
		empty += assembly->holder[i].length;
	for (size_t i = 0; i < assembly->holder_count; i++) {
		const struct section *section = &assembly->holder[i];
		double share = empty > section->length - 2 * LENGTH_TOLERANCE ? 1
			       : empty < 2 * LENGTH_TOLERANCE                 ? 0
							      : empty / section->length;

		if (share > 0)
			sections[count++] = section_part(section, 0, share);
		if (share < 1 && !assembly->shrink) {
			sections[count] = section_part(section, share, 1);
			sections[count].core = fmin(cutter->shank_diameter, section->bore);
			sections[count++].core_material = cutter->material;
		}
		empty -= section->length;
	}
	return count;
}
