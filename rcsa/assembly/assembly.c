#include "rcsa/assembly/assembly.h"

#include <math.h>
#include <stdlib.h>

#include "rcsa/base/memory.h"
#include "rcsa/base/units.h"
#include "rcsa/beam/join.h"
#include "rcsa/beam/section.h"
#include "rcsa/shrink/shrink.h"

/* A bore may be this share of the shank's diameter: a shrink fit, or inches rounded to mm. */
#define TIGHTEST_BORE 0.99
/* Makers of holders ask for a grip of about this many shank diameters. */
#define GRIP_DIAMETERS 2.0
/* With no length given, a tool is taken to be no more slender than this. */
#define OVERHANG_DIAMETERS_MAX 20.0

/* How far the shank can go in. `*stop` is the number of the section that stops it, or 0. */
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
	if (assembly->holder_count && check_insertion(assembly, overhang, err))
		return -1;
	return assembly->shrink ? shrink_check_at(assembly, overhang, err) : 0;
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
	if (assembly->shrink)
		shrink_overhangs(assembly, shortest, longest);
	*longest = fmax(*longest, *shortest);
}

/* The holder, with the shank fixed in the last of its bore; for a shrink fit, without that part. */
static size_t holder_sections(const struct assembly *assembly, double overhang,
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

static int fill_nose(const struct assembly *assembly, double overhang, struct split *split,
		     struct error *err)
{
	struct section sections[HOLDER_SECTIONS_MAX + 1];
	size_t count = holder_sections(assembly, overhang, sections);

	if (!count)
		return 0;

	struct beam *holder = beam_create(sections, count, assembly->theory, err);

	if (!holder)
		return -1;
	for (size_t i = 0; i < split->count; i++) {
		struct ends ends = beam_ends(holder, split->at[i].hz);

		split->at[i].nose = couple(&ends, split->at[i].nose);
	}
	beam_destroy(holder);
	return 0;
}

static int fill_tool(const struct assembly *assembly, double overhang, struct split *split,
		     struct error *err)
{
	struct overhang *tool = overhang_create(&assembly->cutter, assembly->flutes, overhang,
						assembly->theory, err);

	if (!tool)
		return -1;
	for (size_t i = 0; i < split->count; i++)
		split->at[i].tool = overhang_ends(tool, split->at[i].hz);
	overhang_destroy(tool);
	return 0;
}

int assembly_split(const struct assembly *assembly, double overhang, const struct support *support,
		   struct split *split, struct error *err)
{
	*split = (struct split){ 0 };
	if (assembly_check(assembly, overhang, err))
		return -1;
	split->at = allocate(support->count, sizeof(*split->at), err);
	if (!split->at)
		return -1;
	split->count = support->count;
	for (size_t i = 0; i < support->count; i++) {
		split->at[i].hz = support->hz[i];
		split->at[i].nose = support->at[i];
	}
	if (!fill_nose(assembly, overhang, split, err) &&
	    !(assembly->shrink && shrink_couple(assembly, overhang, split, err)) &&
	    !fill_tool(assembly, overhang, split, err))
		return 0;
	split_release(split);
	return -1;
}

void split_release(struct split *split)
{
	free(split->at);
	*split = (struct split){ 0 };
}

double complex sides_join(const struct sides *sides, const struct joint *joint)
{
	return couple(&sides->tool, receptance_add(sides->nose, joint_compliance(joint, sides->hz)))
		.h;
}

int assembly_response(const struct assembly *assembly, double overhang,
		      const struct support *support, const struct joint *joint, struct frf *frf,
		      struct error *err)
{
	struct split split;

	*frf = (struct frf){ 0 };
	if (joint_check(joint, err) || assembly_split(assembly, overhang, support, &split, err))
		return -1;

	int status = frf_alloc(frf, split.count, err);

	for (size_t i = 0; !status && i < split.count; i++) {
		frf->hz[i] = split.at[i].hz;
		frf->h[i] = sides_join(&split.at[i], joint);
		if (!isfinite(creal(frf->h[i])) || !isfinite(cimag(frf->h[i])))
			status = fail(err,
				      "the coupling is singular at %g Hz; check the units of "
				      "the tap tests",
				      frf->hz[i]);
	}
	if (status)
		frf_release(frf);
	split_release(&split);
	return status;
}
